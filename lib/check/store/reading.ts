// Verifies what a get gives, as one kind of reader or another would take it.
import { hasMethod } from '../../options/validate';
import { ignore, type NodeStyleReadable, type OutputListener } from '../../ports/port';
import type { ByteRange } from '../../ports/store';
import { toBuffer } from '../../sources/bytes';
import type { Recipe } from '../../sources/recipe';
import { ReadableFeed } from '../../verify/readable-feed';
import { type Feed, runVerification } from '../../verify/run';
import type { Reader } from '../model/plan';
import { resultReader } from '../running/readers';
import type { Failure, StoreRun } from './run';

export interface Reading {
  readonly range?: ByteRange;
  readonly reader?: Reader;
  /** Whether the chunks are kept as they came, and looked at only after the last. */
  readonly keepsChunks?: boolean;
  /** Asked after each chunk, counted from 1. The reader pauses for a promise. */
  afterChunk?(count: number): Promise<unknown> | undefined;
}

const LATE_START_MS = 20;

/** Rejects as `verify` does. `onBytes` hears the length of each chunk. */
export async function verifyReading(
  run: StoreRun,
  result: unknown,
  due: Recipe,
  reading: Reading,
  onBytes: (count: number) => void,
): Promise<void> {
  const { reader = 'eager' } = reading;
  if (reader === 'late') await leaveUnread(run, result);
  const readable = resultReader(reader, due.size)?.(result) ?? result;

  await runVerification(due, { signal: run.signal }, (judge): Feed => {
    const listener = reading.keepsChunks ? keeping(judge, due.size ?? 0) : judge;
    let chunks = 0;
    let pauses = 0;
    const data = (chunk: unknown): void => {
      onBytes(toBuffer(chunk)?.length ?? 0);
      listener.data(chunk);
      const pause = reading.afterChunk?.(++chunks);
      if (!pause) return;
      pauses++;
      feed.pause();
      void pause.then(() => --pauses === 0 && feed.resume());
    };
    const feed = new ReadableFeed(readable, { ...listener, data }, undefined);
    return feed;
  });
}

/** Even a late reader listens for errors at once. */
async function leaveUnread(run: StoreRun, result: unknown): Promise<void> {
  let failure: Failure;
  const onError = (error: unknown): void => void (failure ??= { error });
  if (hasMethod(result, 'on')) (result as NodeStyleReadable).on('error' as never, onError as never);
  await run.sleep(LATE_START_MS);
  if (failure) throw failure.error;
}

/** Holds back the chunks until the end, or until they are more than is due. */
function keeping(judge: OutputListener, dueSize: number): OutputListener {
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
      if (size > dueSize) passOn();
    },
    end: () => passOn(() => judge.end()),
    fail: (error) => passOn(() => judge.fail(error)),
  };
}
