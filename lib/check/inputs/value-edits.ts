// Edits that reach into values. They go into plain objects and arrays, and leave all else as it is.
import { tagOf } from '../../platform/tag';

const MAX_DEPTH = 16;

interface Changes {
  string?(text: string): string;
  number?(number: number): number;
  key?(key: string): string;
}

function changed(value: unknown, changes: Changes, depth = 0): unknown {
  if (typeof value === 'string') return changes.string?.(value) ?? value;
  if (typeof value === 'number') return changes.number?.(value) ?? value;
  if (depth > MAX_DEPTH) return value;
  if (Array.isArray(value)) return value.map((item) => changed(item, changes, depth + 1));
  if (tagOf(value) !== 'Object' || (value as object).constructor?.name !== 'Object') return value;
  const fields = Object.entries(value as object);
  return Object.fromEntries(
    fields.map(([key, field]) => [changes.key?.(key) ?? key, changed(field, changes, depth + 1)]),
  );
}

/** Depth first. */
export function stringsIn(values: readonly unknown[]): string[] {
  const strings: string[] = [];
  changed(values, { string: (text) => (strings.push(text), text) });
  return strings;
}

/** Puts `added` after the first character of the string at `index` among `stringsIn(values)`. */
export function withText(values: readonly unknown[], index: number, added: string): unknown[] {
  let count = 0;
  const string = (text: string): string =>
    count++ === index ? text.replace(/^.?/su, (first) => first + added) : text;
  return changed(values, { string }) as unknown[];
}

/** A copy whose strings and numbers, and perhaps keys, are told from those of others by `count`. */
export function numbered(value: unknown, count: number, hasOwnKeys: boolean): unknown {
  const string = (text: string): string => text + count;
  const number = (given: number): number => given + count;
  return changed(value, { string, number, key: hasOwnKeys ? string : undefined });
}
