// The lists inside a replay string, and the sum of its input.
import { Buffer } from '#stream';
import { type Edit, NEWLINES } from '../model/edit';
import type { Sample } from '../model/sample';

const NONE = 'none';
const MAX_CHUNKS = 1_000_000;
const MAX_EDITS = 10_000;
const SPAN = /^([dr])(\d{1,9})\.(\d{1,9})(?:x(\d{1,9}))?$/;
const NUMBERED = /^n(\d{1,9})\.(\d{1,9})x(\d{1,9})\.(\d{1,9})$/;
const TEXT = /^t(\d{1,9})\.((?:[\da-f]{2}){1,4096})x(\d{1,9})$/;
const BYTES = /^([io])(\d{1,9})\.((?:[\da-f]{2}){1,4096})$/;

/** `4+1x3+23` is a chunk of 4, three of 1 and one of 23. */
export function formatSizes(sizes: readonly number[]): string {
  const runs: [size: number, count: number][] = [];
  for (const size of sizes) {
    const last = runs.at(-1);
    if (last?.[0] === size) last[1]++;
    else runs.push([size, 1]);
  }
  return runs.map(([size, count]) => (count > 1 ? `${size}x${count}` : size)).join('+') || NONE;
}

export function parseSizes(text: string): number[] | undefined {
  if (text === NONE) return [];
  const sizes: number[] = [];
  for (const part of text.split('+')) {
    const [, size, count = '1'] = /^(\d{1,15})(?:x(\d{1,7}))?$/.exec(part) ?? [];
    if (size === undefined || sizes.length + Number(count) > MAX_CHUNKS) return undefined;
    for (let left = Number(count); left > 0; left--) sizes.push(Number(size));
  }
  return sizes;
}

/** `crlf+d12.5+i3.c3a9+o7.ff+r0.9x100+grow8+n0.9x100.3+t2.c3a9x5`: each sort of edit in turn. */
export function formatEdits(edits: readonly Edit[]): string {
  return edits.map(formatEdit).join('+') || NONE;
}

export function parseEdits(text: string): Edit[] | undefined {
  const edits = text === NONE ? [] : text.split('+', MAX_EDITS + 1).map(parseEdit);
  return edits.length <= MAX_EDITS && edits.every((edit) => edit !== undefined) ? edits : undefined;
}

function formatEdit(edit: Edit): string {
  if (edit.kind === 'newlines') return edit.newline;
  if (edit.kind === 'grow') return `grow${edit.count}`;
  const start = `${edit.kind[0]}${edit.at}.`;
  if (edit.kind === 'drop') return `${start}${edit.length}`;
  if (edit.kind === 'number') return `${start}${edit.length}x${edit.times}.${edit.mark}`;
  if (edit.kind === 'text') return `${start}${edit.hex}x${edit.times}`;
  return edit.kind === 'repeat' ? `${start}${edit.length}x${edit.times}` : start + edit.hex;
}

function parseEdit(text: string): Edit | undefined {
  if (Object.hasOwn(NEWLINES, text))
    return { kind: 'newlines', newline: text as keyof typeof NEWLINES };
  if (/^grow\d{1,9}$/.test(text)) return { kind: 'grow', count: Number(text.slice('grow'.length)) };
  const numbers = NUMBERED.exec(text)?.slice(1).map(Number);
  if (numbers)
    return {
      kind: 'number',
      at: numbers[0],
      length: numbers[1],
      times: numbers[2],
      mark: numbers[3],
    };
  const words = TEXT.exec(text);
  if (words) return { kind: 'text', at: Number(words[1]), hex: words[2], times: Number(words[3]) };
  const [, letter, offset, rest, times] = SPAN.exec(text) ?? BYTES.exec(text) ?? [];
  const at = Number(offset);
  if (letter === 'i' || letter === 'o')
    return { kind: letter === 'i' ? 'insert' : 'overwrite', at, hex: rest };
  if (letter === 'd' && !times) return { kind: 'drop', at, length: Number(rest) };
  return letter === 'r' && times
    ? { kind: 'repeat', at, length: Number(rest), times: Number(times) }
    : undefined;
}

const sums = new WeakMap<Sample, string>();

/** `JSON.stringify` recurses, and would overflow the stack not far beyond. */
const DEEPEST_SUMMED = 1000;

/** 32-bit FNV-1a of the bytes, or of the JSON of the values. */
export function sumOf(sample: Sample): string {
  const sum = sums.get(sample) ?? sumDownTo(DEEPEST_SUMMED, sample);
  sums.set(sample, sum);
  return sum;
}

/** Version 0.2.0 summed values at any depth that the stack could bear. */
export function hasSum(sample: Sample, sum: string): boolean {
  try {
    return sum === sumOf(sample) || sum === sumDownTo(Infinity, sample);
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

function sumDownTo(deepest: number, { values, input }: Sample): string {
  const bytes = values ? Buffer.from(values.map((one) => jsonOf(one, deepest)).join('\n')) : input;
  let hash = 0x811c9dc5;
  for (let at = 0; at < bytes.length; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

function jsonOf(value: unknown, deepest: number): string {
  const depths = new Map<unknown, number>();
  return JSON.stringify(value, function (this: unknown, _key, field: unknown) {
    if (typeof field === 'bigint') return `${field}n`;
    if (typeof field !== 'object' || field === null) return field;
    const depth = (depths.get(this) ?? 0) + 1;
    if (depths.has(field) || depth > deepest) return null;
    const isCollection = !Array.isArray(field) && 'size' in field && Symbol.iterator in field;
    const content = isCollection ? [...(field as Iterable<unknown>)] : field;
    depths.set(field, depth).set(content, depth);
    return content;
  });
}
