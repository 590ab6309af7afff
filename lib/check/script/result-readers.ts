// Readers that wrap the result of a function, or a source, because events cannot read in their way.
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
import { block, type Code } from '../lines/module';
import type { Reader } from '../model/script';
import { modeOf } from '../running/stage-state';

export interface Wrap {
  fits(result: unknown): boolean;
  /** `size` is what one read asks for. */
  play(result: never, size: number): unknown;
  /** Lines that make `stream` the wrapped one. */
  print(isNode: boolean, size: number): Code;
  /** Whether a Node stream is still one afterwards. */
  readonly staysNode?: boolean;
}

const isStream = (result: unknown): boolean =>
  hasMethod(result, 'pipe') || hasMethod(result, 'getReader');

export const WRAPS: Partial<Record<Reader, Wrap>> = {
  piping: {
    fits: isStream,
    play(result: Readable | ReadableStream) {
      if ('pipeThrough' in result) return result.pipeThrough(new TransformStream());
      return pipeline(result, new PassThrough({ objectMode: true, highWaterMark: 1 }), ignore);
    },
    print: (isNode) =>
      isNode
        ? 'pipeline(stream, (stream = new PassThrough({ objectMode: true, highWaterMark: 1 }))).catch(() => {});'
        : 'stream = stream.pipeThrough(new TransformStream());',
    staysNode: true,
  },

  iterating: {
    fits: (result) => isStream(result) && hasMethod(result, Symbol.asyncIterator),
    async *play(result: AsyncIterable<unknown>) {
      yield* result;
    },
    print: () => undefined,
  },

  sized: {
    fits: (result) => result instanceof Readable && modeOf(result, 'readable') === 'bytes',
    play: readBySize,
    print: (_, size) =>
      block(
        'stream = (async function* (source, wake)',
        [
          'const over = finished(source, { writable: false }).then(() => true);',
          "source.on('readable', () => wake?.());",
          block('for (;;)', [
            `const chunk = source.read(${size});`,
            'if (chunk !== null) yield chunk;',
            'else if (await Promise.race([over, new Promise((go) => (wake = go))])) return;',
          ]),
        ],
        ')(stream);',
      ),
  },

  byob: {
    fits: isByteStream,
    play: readIntoOwnBuffers,
    print: (_, size) => [
      "const reader = stream.getReader({ mode: 'byob' });",
      `stream = { [Symbol.asyncIterator]: () => ({ next: () => reader.read(new Uint8Array(${size})) }) };`,
    ],
  },
};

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
