// Verifies what a call gives, as one kind of reader or another would take it.
import { hasMethod } from '../../options/validate';
import { openReadable } from '../../ports/open';
import { ignore, type NodeStyleReadable, type OutputListener } from '../../ports/port';
import { toBuffer } from '../../sources/bytes';
import type { Recipe } from '../../sources/recipe';
import { ReadableFeed } from '../../verify/readable-feed';
import { type Feed, runVerification } from '../../verify/run';
import type { Code } from '../lines/module';
import type { Reader } from '../model/plan';
import { STORE_MS } from '../running/limits';
import type { Run } from '../running/run';
import { isPullable } from '../running/stage-state';
import { pauseAfter, printReader, type ReadingFacts, resultReader } from '../script/readers';
import { WRAPS } from '../script/result-readers';

export interface Reading {
  readonly reader?: Reader;
  /** Whether the chunks are kept as they came, and looked at only after the last. */
  readonly keepsChunks?: boolean;
  /** Asked after each chunk, counted from 1, in place of the reader's own pauses. */
  afterChunk?(count: number): Promise<unknown> | undefined;
}

/** What the printed reader has to know of a result. */
export type ResultFacts = ReadingFacts['stage'];

export function describeResult(result: unknown, { reader = 'eager' }: Reading): ResultFacts {
  const isNode = hasMethod(result, 'pipe') && hasMethod(result, 'on');
  return {
    shape: 'function',
    isPair: false,
    outputMake: isNode ? 'node' : 'generator',
    buffer: isPullable(result) ? 'pullable' : hasMethod(result, 'read') ? 'other' : 'none',
    readers: WRAPS[reader]?.fits(result) ? [reader] : [],
  };
}

/** Once it has begun, a late reader is a slow one. */
const onceBegun = (reader: Reader): Reader => (reader === 'late' ? 'slow' : reader);

/** Rejects as `verify` does. `onBytes` hears the length of each chunk. */
export async function verifyReading(
  run: Run,
  result: unknown,
  expected: Recipe,
  reading: Reading,
  onBytes: (count: number) => void,
): Promise<void> {
  const openFeed = await prepareReading(run, result, expected.size ?? 0, reading, onBytes);
  const controller = new AbortController();
  void run.over.then(() => controller.abort(null));
  await runVerification(expected, { signal: controller.signal }, openFeed);
}

/** Waits for as long as the reader does, and gives what opens the result, of `size` bytes. */
export async function prepareReading(
  run: Run,
  result: unknown,
  size: number,
  reading: Reading,
  onBytes: (count: number) => void,
): Promise<(listener: OutputListener) => Feed> {
  const { reader = 'eager' } = reading;
  if (reader === 'late') await leaveUnread(run, result);
  const readable = resultReader(reader, size)?.(result) ?? result;

  return (given) => {
    const listener = reading.keepsChunks ? keeping(given, size) : given;
    let chunks = 0;
    let pauses = 0;
    const data = (chunk: unknown): void => {
      onBytes(toBuffer(chunk)?.length ?? 0);
      listener.data(chunk);
      chunks++;
      const pause = reading.afterChunk
        ? reading.afterChunk(chunks)
        : pauseAfter(onceBegun(reader), chunks)?.play(run);
      if (!pause) return;
      pauses++;
      feed.pause();
      void pause.then(() => --pauses === 0 && feed.resume());
    };
    const feed = new ReadableFeed(readable, { ...listener, data }, undefined);
    return feed;
  };
}

/** Lines that read the variable `result`, of `size` bytes, in the same way into the array `output`. */
export function printReading(reading: Reading, size: number, stage: ResultFacts | undefined): Code {
  const { reader = 'eager', keepsChunks } = reading;
  const facts = {
    outputSize: size,
    mostChunks: reader === 'sleepy' ? Infinity : 0,
    turns: 0,
    awaitsKeep: false,
  };
  const unknown = describeResult(undefined, reading);
  const isNode = stage?.outputMake === 'node';
  return [
    printReader('read', onceBegun(reader), { ...facts, stage: stage ?? unknown }),
    reader === 'late' && [
      isNode && "result.on?.('error', () => {});",
      `await setTimeout(${STORE_MS.lateReader});`,
    ],
    `const keep = (chunk) => output.push(${keepsChunks ? 'chunk' : 'Buffer.from(chunk)'});`,
    'const chunks = result instanceof Uint8Array ? [result] : (result.body ?? result);',
    `await read(${isNode ? 'result.on ? result : Readable.from(chunks)' : 'chunks'}, keep);`,
  ];
}

/** Destroys or cancels a result, after its first chunk or before. */
export async function abandon(run: Run, result: unknown, takesChunk: boolean): Promise<void> {
  let leave = ignore;
  const left = new Promise<void>((resolve) => (leave = resolve));
  const data = (): void => (port.pause(), leave());
  const port = openReadable(result, 'the result', { data, end: leave, fail: leave });
  if (takesChunk) port.resume();
  if (takesChunk) await Promise.race([left, run.over]);
  port.release();
}

/** Lines that do the same to what `getting` gives. */
export function printAbandoning(getting: string, takesChunk: boolean): Code {
  return [
    `const result = await ${getting};`,
    "result.on?.('error', () => {});",
    takesChunk
      ? 'for await (const _ of result.body ?? result) break;'
      : 'await (result.destroy?.() ?? (result.body ?? result).cancel?.() ?? result.return?.());',
  ];
}

/** Even a late reader listens for errors at once. */
async function leaveUnread(run: Run, result: unknown): Promise<void> {
  const errors: unknown[] = [];
  const onError = (error: unknown): void => void errors.push(error);
  if (hasMethod(result, 'on')) (result as NodeStyleReadable).on('error' as never, onError as never);
  await run.sleep(STORE_MS.lateReader);
  if (errors.length > 0) throw errors[0];
}

/** Holds back the chunks until the end, or until they are more than is expected. */
function keeping(judge: OutputListener, expectedSize: number): OutputListener {
  const kept: unknown[] = [];
  let size = 0;
  const passOn = (then: () => void = ignore): void => {
    for (const chunk of kept.splice(0)) judge.data(chunk);
    then();
  };
  return {
    data(chunk) {
      kept.push(chunk);
      size += toBuffer(chunk)?.length ?? Infinity;
      if (size > expectedSize) passOn();
    },
    end: () => passOn(() => judge.end()),
    fail: (error) => passOn(() => judge.fail(error)),
  };
}
