// An output as one string, in which patterns can be found whatever the output is made of.
import { Buffer } from '#stream';
import { formatCount, formatNumber, printable } from '../../options/show';
import { hasMethod } from '../../options/validate';
import { isBytes, toBuffer } from '../../sources/bytes';
import { findDifference } from './difference';
import type { Finding } from './finding';
import type { Content } from './output';

const MAX_DEPTH = 32;
const SHOWN = { before: 16, after: 40 };

export interface Transcript {
  /** A character for each byte, or a line for each value. Text and its bytes read the same. */
  readonly text: string;
  /** How many values. Undefined for joined output. */
  readonly count?: number;
}

export function transcribe(content: Content): Transcript {
  if (Buffer.isBuffer(content)) return { text: content.toString('latin1') };
  const lines = content.map((value) => `${spell(value, new Set(), 0)}\n`);
  return { text: lines.join(''), count: content.length };
}

/** In values, or in bytes. */
export function amountOf({ text, count }: Transcript): number {
  return count ?? text.length;
}

export function commonLength(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length;
}

/** `name` completes "the output differs from". */
export function compareTranscripts(
  due: Transcript,
  actual: Transcript,
  name: string,
): Finding | undefined {
  if (due.text === actual.text) return undefined;
  if (due.count === undefined && actual.count === undefined) {
    return findDifference(
      Buffer.from(due.text, 'latin1'),
      Buffer.from(actual.text, 'latin1'),
      name,
    );
  }
  const at = commonLength(due.text, actual.text);
  const before = due.text.slice(0, at).split('\n');
  const start = at - (before.at(-1) as string).length;
  const counts = `${formatCount(actual.count ?? 0, 'value')} came, of ${formatNumber(due.count ?? 0)} due`;
  const detail = [
    `wrong value at index ${formatNumber(before.length - 1)}; ${counts}`,
    `expected     ${excerpt(due.text, start, at)}`,
    `actual       ${excerpt(actual.text, start, at)}`,
  ].join('\n');
  return {
    kind: 'difference',
    problem: `the output differs from ${name}`,
    detail,
    sides: { due, actual },
  };
}

/** The part near `at` of the line that begins at `start`. */
function excerpt(text: string, start: number, at: number): string {
  const end = text.indexOf('\n', start);
  if (end < 0) return 'the end of the output';
  const [from, to] = [Math.max(start, at - SHOWN.before), Math.min(end, at + SHOWN.after)];
  const part = printable(text.slice(from, to));
  if (from === start && to === end) return part;
  const length = formatCount(end - start, 'character');
  return `${from > start ? '...' : ''}${part}${to < end ? '...' : ''} (${length})`;
}

function spell(value: unknown, seen: Set<object>, depth: number): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (isBytes(value)) return spellBytes(toBuffer(value) as Buffer);
  if (value instanceof Date) return String(value.getTime());
  // The state of an emitter, such as an archive's entry, is no output.
  if (seen.has(value) || depth > MAX_DEPTH || hasMethod(value, 'on')) return '[object]';
  seen.add(value);
  const inner = (field: unknown): string => spell(field, seen, depth + 1);
  if (Array.isArray(value) || value instanceof Map || value instanceof Set) {
    return `[${Array.from(value as Iterable<unknown>, inner).join()}]`;
  }
  const fields = Object.entries(value).map(([key, field]) => `${inner(key)}:${inner(field)}`);
  return `{${fields.join()}}`;
}

function spellBytes(bytes: Buffer): string {
  const text = bytes.toString();
  return text.includes('\ufffd') ? `<${bytes.toString('hex')}>` : JSON.stringify(text);
}
