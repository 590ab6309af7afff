// The ways in which the result of a function, or a source, can be read beside its events.
import { pipeline } from '#platform/pipeline';
import { PassThrough, Readable } from '#stream';
import { hasMethod } from '../../options/validate';
import {
  listen,
  type NodeStream,
  releaseNodeStream,
  watchForFailure,
} from '../../ports/node-stream';
import { ignore } from '../../ports/port';
import type { Reader } from '../model/plan';
import { modeOf, preferPulling } from './stage-state';

/** Odd, so that reads end inside chunks and the last is short. */
const LEAST_READ = 7;
const MOST_READS = 200;

type Wrap = (result: never, size: number) => unknown;

const WRAPS: Partial<Record<Reader, Wrap>> = {
  pulling: (result: unknown) => (preferPulling(result), result),
  piping(result: Readable | ReadableStream) {
    if ('pipeThrough' in result) return result.pipeThrough(new TransformStream());
    return pipeline(result, new PassThrough({ objectMode: true, highWaterMark: 1 }), ignore);
  },
  async *iterating(result: AsyncIterable<unknown>) {
    yield* result;
  },
  sized: readBySize,
  byob: readIntoOwnBuffers,
};

/** The readers that a result supports, beside those that every stage gets. */
export function readersOf(result: unknown): Reader[] {
  const isStream = hasMethod(result, 'pipe') || hasMethod(result, 'getReader');
  const supports: [Reader, boolean][] = [
    ['piping', isStream],
    ['iterating', isStream && hasMethod(result, Symbol.asyncIterator)],
    ['sized', result instanceof Readable && modeOf(result, 'readable') === 'bytes'],
    ['byob', isByteStream(result)],
  ];
  return supports.flatMap(([reader, isSupported]) => (isSupported ? [reader] : []));
}

/** What makes a stage read its result in that way. `dueSize` is the length of the whole output. */
export function resultReader(
  reader: Reader,
  dueSize = 0,
): ((result: unknown) => unknown) | undefined {
  const wrap = WRAPS[reader];
  const size = Math.max(LEAST_READ, Math.ceil(dueSize / MOST_READS) | 1);
  const fits = (result: unknown): boolean =>
    reader === 'pulling' || readersOf(result).includes(reader);
  return wrap && ((result) => (fits(result) ? wrap(result as never, size) : result));
}

/** Whether such a reader keeps the bounds between the chunks of a byte stream. */
export function keepsBounds(reader: Reader): boolean {
  return !['pulling', 'iterating', 'sized', 'byob'].includes(reader);
}

function isByteStream(result: unknown): boolean {
  if (!hasMethod(result, 'getReader')) return false;
  try {
    (result as ReadableStream<Uint8Array>).getReader({ mode: 'byob' }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

async function* readBySize(result: Readable, size: number): AsyncGenerator<unknown> {
  const stream = result as unknown as NodeStream;
  let wake = ignore;
  let isEnded = false;
  let failure: { error: unknown } | undefined;
  listen(stream, { readable: () => wake(), end: () => ((isEnded = true), wake()) });
  watchForFailure(stream, 'the result', (error) => ((failure = { error }), wake()));
  try {
    while (!isEnded) {
      const chunk: unknown = result.read(size);
      if (failure) throw failure.error;
      if (chunk !== null) yield chunk;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    if (!isEnded) releaseNodeStream(stream);
  }
}

async function* readIntoOwnBuffers(
  result: ReadableStream<Uint8Array>,
  size: number,
): AsyncGenerator<unknown> {
  const reader = result.getReader({ mode: 'byob' });
  try {
    for (;;) {
      const { done, value } = await reader.read(new Uint8Array(size));
      if (value?.length) yield value;
      if (done) return;
    }
  } finally {
    reader.cancel().catch(ignore);
  }
}
