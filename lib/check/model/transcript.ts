// An output as one string, in which patterns can be found whatever the output is made of.
import { Buffer } from '#stream';
import { hasMethod } from '../../options/validate';
import { isBytes, toBuffer } from '../../sources/bytes';
import { findDifference } from './difference';
import type { Finding, Standard, Transcript } from './finding';
import type { Content } from './output';

export type { Transcript };

const MAX_DEPTH = 32;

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

export function compareTranscripts(
  expected: Transcript,
  actual: Transcript,
  against: Standard,
): Finding | undefined {
  if (expected.text === actual.text) return undefined;
  if (expected.count !== undefined || actual.count !== undefined)
    return {
      kind: 'difference',
      code: 'value-difference',
      against,
      transcripts: { expected, actual },
    };
  const [one, other] = [expected, actual].map(({ text }) => Buffer.from(text, 'latin1'));
  return findDifference(one, other, against);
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
