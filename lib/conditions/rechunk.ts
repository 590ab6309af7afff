import { Buffer } from '#stream';
import { validateOptions, hasMethod } from '../options/validate';
import { invalidType, invalidValue } from '../options/errors';
import { formatNumber } from '../options/show';
import { parsePositiveSize, parseSize, type Size } from '../options/size';
import { seededChoices } from '../random/choices';
import { copyOf, NO_BYTES } from '../sources/bytes';
import { type Condition, ScriptedStream } from './condition';
import { Input, type Script } from './script';

export interface SizeRange {
  /** 1 by default. */
  min?: Size;
  max: Size;
  seed?: number;
}

/** A size, `'lines'`, sizes to take in turn, or a range to draw them from. */
export type ChunkSizes =
  Size | Iterable<Size> | ((index: number, offset: number) => Size) | SizeRange;

type NextSize = (index: number, offset: number) => number;

const LINE_FEED = 10;
const MAX_EMPTY_IN_A_ROW = 1000;
const ALLOWED = "a size, an array or iterable of sizes, a function, { min, max, seed } or 'lines'";

/**
 * Cuts and joins bytes so that the next stage sees exactly these chunks; the last may be short.
 * An array cycles. Any other iterable keeps its last size once it runs out.
 */
export function rechunk(sizes: ChunkSizes): Condition {
  const isLines = typeof sizes === 'string' && sizes.trim().toLowerCase() === 'lines';
  return new ScriptedStream(isLines ? cutIntoLines() : cutToSizes(toNextSize(sizes)), true);
}

function* cutToSizes(nextSize: NextSize): Script {
  const input = new Input();
  for (let index = 0, empties = 0; yield* input.peek(); index++) {
    const size = nextSize(index, input.offset);
    empties = size === 0 ? empties + 1 : 0;
    if (empties > MAX_EMPTY_IN_A_ROW) {
      const allowed = `above 0 after ${formatNumber(MAX_EMPTY_IN_A_ROW)} empty chunks in a row`;
      throw invalidValue('a chunk size', size, allowed);
    }
    const end = input.offset + size;
    const findEnd = (bytes: Buffer): number | undefined =>
      input.offset + bytes.length >= end ? end - input.offset : undefined;
    yield { send: size === 0 ? NO_BYTES : yield* gather(input, findEnd) };
  }
}

function* cutIntoLines(): Script {
  const input = new Input();
  const findEnd = (bytes: Buffer): number | undefined => bytes.indexOf(LINE_FEED) + 1 || undefined;
  while (yield* input.peek()) yield { send: yield* gather(input, findEnd) };
}

/** Takes bytes until `findEnd` says where in them the chunk ends, or the input does. */
function* gather(input: Input, findEnd: (bytes: Buffer) => number | undefined): Script<Buffer> {
  const parts: Buffer[] = [];
  for (let bytes; (bytes = yield* input.peek());) {
    const end = findEnd(bytes);
    const part = (yield* input.take(end)) as Buffer;
    if (end !== undefined) return parts.length === 0 ? part : Buffer.concat([...parts, part]);
    // The writer may fill its buffer again once it has been taken.
    parts.push(copyOf(part));
  }
  return Buffer.concat(parts);
}

function toNextSize(sizes: ChunkSizes): NextSize {
  if (typeof sizes === 'number' || typeof sizes === 'string') {
    const size = parsePositiveSize('sizes', sizes);
    return () => size;
  }
  if (typeof sizes === 'function') {
    return (index, offset) => parseSize('a chunk size', sizes(index, offset));
  }
  if (Array.isArray(sizes)) return cycle(sizes);
  if (hasMethod(sizes, Symbol.iterator)) return follow(sizes as Iterable<Size>);
  if (typeof sizes === 'object' && sizes !== null) return draw(sizes as SizeRange);
  throw invalidType('sizes', sizes, ALLOWED);
}

function cycle(sizes: readonly unknown[]): NextSize {
  const parsed = Array.from(sizes, (size, index) => parseSize(`sizes[${index}]`, size));
  if (!parsed.some(Boolean)) throw invalidValue('sizes', sizes, 'an array with a size above 0');
  return (index) => parsed[index % parsed.length];
}

function follow(sizes: Iterable<Size>): NextSize {
  const iterator = sizes[Symbol.iterator]();
  let last = 0;
  return () => {
    const next = iterator.next();
    if (next.done && last === 0) {
      throw invalidValue('sizes', sizes, 'an iterable with a size above 0, not yet used up');
    }
    const size = next.done ? last : parseSize('a chunk size', next.value);
    last = size || last;
    return size;
  };
}

function draw(range: SizeRange): NextSize {
  const options = validateOptions(range, ['min', 'max', 'seed']);
  const min = parseSize('min', options.min ?? 1);
  const max = parsePositiveSize('max', options.max);
  if (max < min) throw invalidValue('max', options.max, `at least min, ${formatNumber(min)}`);
  const choices = seededChoices(options.seed);
  return () => choices.integer(min, max);
}
