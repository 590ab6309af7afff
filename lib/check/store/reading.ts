// Verifies what a call gives, as one kind of reader or another would take it.
import { hasMethod } from '../../options/validate';
import { openReadable } from '../../ports/open';
import { ignore, type NodeStyleReadable, type OutputListener } from '../../ports/port';
import { toBuffer } from '../../sources/bytes';
import type { Recipe } from '../../sources/recipe';
import { ReadableFeed } from '../../verify/readable-feed';
import { type Feed, runVerification } from '../../verify/run';
import { block, type Code, Unwritable } from '../lines/module';
import type { Reader } from '../model/plan';
import { PAUSE_MS, STORE_MS } from '../running/limits';
import { resultReader } from '../script/readers';
import type { Run } from '../running/run';

export interface Reading {
  readonly reader?: Reader;
  /** Whether the chunks are kept as they came, and looked at only after the last. */
  readonly keepsChunks?: boolean;
  /** Asked after each chunk, counted from 1, in place of the reader's own pauses. */
  afterChunk?(count: number): Promise<unknown> | undefined;
}

/** After so many chunks a reader has filled every buffer, and keeps up. */
const PAUSES = { timers: 16, turns: 512 };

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
  const pauseAfter = (count: number): Promise<unknown> | undefined => {
    if (reading.afterChunk) return reading.afterChunk(count);
    if (reader === 'eager' || count > PAUSES.turns) return undefined;
    return run.sleep(reader === 'sleepy' && count <= PAUSES.timers ? PAUSE_MS.timer : 0);
  };
  if (reader === 'late') await leaveUnread(run, result);
  const readable = resultReader(reader, size)?.(result) ?? result;

  return (given) => {
    const listener = reading.keepsChunks ? keeping(given, size) : given;
    let chunks = 0;
    let pauses = 0;
    const data = (chunk: unknown): void => {
      onBytes(toBuffer(chunk)?.length ?? 0);
      listener.data(chunk);
      const pause = pauseAfter(++chunks);
      if (!pause) return;
      pauses++;
      feed.pause();
      void pause.then(() => --pauses === 0 && feed.resume());
    };
    const feed = new ReadableFeed(readable, { ...listener, data }, undefined);
    return feed;
  };
}

/** Lines that read the variable `result` in the same way, into the array `output`. */
export function printReading({ reader = 'eager', keepsChunks }: Reading): Code {
  if (reader === 'sized' || reader === 'byob') throw new Unwritable();
  const keep = `output.push(${keepsChunks || reader === 'piping' ? 'chunk' : 'Buffer.from(chunk)'});`;
  const wait = reader === 'sleepy' ? `setTimeout(${PAUSE_MS.timer})` : 'setImmediate()';
  const body = [keep, reader !== 'eager' && `await ${wait};`];
  return [
    'const readable = result instanceof Uint8Array ? [result] : (result.body ?? result);',
    reader === 'late' && [
      "result.on?.('error', () => {});",
      `await setTimeout(${STORE_MS.lateReader});`,
    ],
    reader === 'pulling' || reader === 'iterating'
      ? block('for await (const chunk of readable)', body)
      : [
          block('async function write(chunk, _, done)', [body, 'done();']),
          'await pipeline(readable, new Writable({ highWaterMark: 1, write }));',
        ],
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
