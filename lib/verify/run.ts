import { after, type Cancel } from '#platform/timers';
import { StreamMismatchError } from '../mismatch/mismatch-error';
import { validateBoolean, validateFunction, validateSignal } from '../options/validate';
import { abortError } from '../options/errors';
import type { Recipe } from '../sources/recipe';
import { chunkBytes } from '../ports/chunks';
import { Judge } from '../streams/judge';
import { ignore, type OutputListener } from '../ports/port';

export interface VerifyOptions {
  /** Go on after a fault, and list every one. */
  all?: boolean;
  signal?: AbortSignal;
  /** Called after each chunk, with the number of bytes received so far. */
  onProgress?: (bytes: number) => void;
}

export interface VerifyResult {
  bytes: number;
}

/** Whatever gives the bytes to check: one readable, or a chain of stages. */
export interface Feed {
  /** What error messages call it. */
  name: string;
  pause(): void;
  resume(): void;
  release(): void;
  /** Calls back once no error is due any more. Without it, the end of the output is final. */
  whenDone?(callback: () => void): void;
}

type OpenFeed = (listener: OutputListener) => Feed;

/** How long stages get to finish, or to fail, after the whole output has proved right. */
const WIND_DOWN_MS = 1000;

/** Judges a feed against a recipe, and releases the feed on every way out. */
export async function runVerification(
  recipe: Recipe,
  options: VerifyOptions,
  openFeed: OpenFeed,
): Promise<VerifyResult> {
  try {
    return await judgeFeed(recipe, options, openFeed);
  } catch (error) {
    // It was made inside a stream's event. From here, its stack leads to the test that waits.
    if (error instanceof StreamMismatchError) Error.captureStackTrace?.(error);
    throw error;
  }
}

function judgeFeed(
  recipe: Recipe,
  { all = false, signal, onProgress = ignore }: VerifyOptions,
  openFeed: OpenFeed,
): Promise<VerifyResult> {
  validateBoolean('all', all);
  validateSignal(signal);
  validateFunction('onProgress', onProgress);

  return new Promise((resolve, reject) => {
    let cancelWindDown: Cancel | undefined;

    const settle = (failure?: { error: unknown }): void => {
      cancelWindDown?.();
      signal?.removeEventListener('abort', onAbort);
      feed.release();
      if (failure) reject(failure.error);
      else judge.sourceClosed.then(() => resolve({ bytes: judge.bytes }), reject);
    };
    const onVerdict = (failure?: { error: unknown }): void => {
      if (failure || !feed.whenDone) return settle(failure);
      cancelWindDown = after(WIND_DOWN_MS, settle);
      feed.whenDone(settle);
    };
    // The judge has nothing more to say once the bytes have proved right.
    const stop = (how: 'fail' | 'abort', error: unknown): void =>
      cancelWindDown ? settle({ error }) : judge[how](error);
    const onAbort = (): void => stop('abort', abortError(signal?.reason));

    const feed = openFeed({
      data(chunk) {
        try {
          if (!judge.write(chunkBytes(chunk, feed.name))) feed.pause();
          onProgress(judge.bytes);
        } catch (error) {
          stop('fail', error);
        }
      },
      end: () => judge.end(),
      fail: (error) => stop('fail', error),
    });
    const judge = new Judge(
      recipe,
      { all, sourceOptions: {} },
      { ready: () => feed.resume(), verdict: onVerdict },
    );
    if (signal?.aborted) return onAbort();
    signal?.addEventListener('abort', onAbort);
    feed.resume();
  });
}
