import { deepEquality, type Equality } from '../deep-equality';
import { tagOf } from '../tag';

export const isDeepEqual: Equality = deepEquality((first, second, areFieldsEqual) => {
  if (Object.getPrototypeOf(first) !== Object.getPrototypeOf(second)) return false;
  if (!areFieldsEqual(first, second)) return false;
  // Through the caller, which knows the cycles that it is in.
  const areEqual: Equality = (one, other) => areFieldsEqual([one], [other]);
  return ['Map', 'Set'].includes(tagOf(first))
    ? haveSameMembers(first as Iterable<unknown>, second as Iterable<unknown>, areEqual)
    : areEqual(contentOf(first), contentOf(second));
});

export function renderValue(value: unknown): string {
  if (Object.is(value, -0)) return '-0';
  if (typeof value !== 'object' && typeof value !== 'string') return textOf(value);
  try {
    return JSON.stringify(value, spellOut);
  } catch {
    return Object.prototype.toString.call(value);
  }
}

/** JSON would show these as null or `{}`, leave them out, or throw. */
function spellOut(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return `${value}n`;
  if (value === undefined || (typeof value === 'number' && !Number.isFinite(value))) {
    return String(value);
  }
  if (['Map', 'Set'].includes(tagOf(value))) return [...(value as Iterable<unknown>)];
  return ['Error', 'RegExp'].includes(tagOf(value)) ? textOf(value) : value;
}

/** In any order. */
function haveSameMembers(
  first: Iterable<unknown>,
  second: Iterable<unknown>,
  areEqual: Equality,
): boolean {
  const unmatched = [...second];
  for (const member of first) {
    const at = unmatched.findIndex((other) => areEqual(member, other));
    if (at < 0) return false;
    unmatched.splice(at, 1);
  }
  return unmatched.length === 0;
}

/** What an object holds beside its fields. One that hides it, as a Blob does, equals only itself. */
function contentOf(value: object): unknown {
  const tag = tagOf(value);
  if (tag === 'Object') return undefined;
  if (tag.endsWith('ArrayBuffer')) return new Uint8Array(value as ArrayBuffer);
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  const { cause, errors } = value as Partial<AggregateError>;
  const primitive: unknown = value.valueOf();
  if (primitive !== value) return primitive;
  if (textOf(value) !== `[object ${tag}]`) return [textOf(value), cause, errors];
  if (Symbol.iterator in value && !('next' in value)) return [...(value as Iterable<unknown>)];
  return Symbol();
}

function textOf(value: unknown): string {
  return String(value);
}
