import type { ErrorResponse } from '../mismatch/error-response';
import { StreamMismatchError } from '../mismatch/mismatch-error';
import {
  MAX_DELAY_MS,
  validateBoolean,
  validateFunction,
  validateNumber,
  validateOptions,
  validateSignal,
} from '../options/validate';
import { abortError, type CodedError, codedError } from '../options/errors';
import { formatNumber } from '../options/show';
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
  /** Fail when no data has moved for this many milliseconds. By default there is no limit. */
  timeout?: number;
}

export interface VerifyResult {
  bytes: number;
}

/** Whatever gives the bytes to check: one readable, or a chain of stages. */
export interface Feed {
  /** What error messages call it. */
  name: string;
  /** Set if the bytes are the body of an HTTP error. */
  response?: ErrorResponse;
  pause(): void;
  resume(): void;
  release(): void;
  /** Calls back once all its streams are over. If they take too long, it fails instead. */
  whenDone(callback: () => void): void;
}

type OpenFeed = (listener: OutputListener) => Feed;

export function parseVerifyOptions(options: VerifyOptions | undefined): VerifyOptions {
  const settings = validateOptions(options, ['all', 'signal', 'onProgress', 'timeout']);
  const { all = false, signal, onProgress = ignore, timeout } = settings;
  validateBoolean('all', all);
  validateSignal(signal);
  validateFunction('onProgress', onProgress);
  if (timeout !== undefined && timeout !== Infinity)
    validateNumber('timeout', timeout, 1, MAX_DELAY_MS);
  return { all, signal, onProgress, timeout };
}

export function timeoutError(timeout: number, place: string): CodedError {
  const message = `No progress for ${formatNumber(timeout)} ms: the data stopped at ${place}`;
  return codedError('ERR_STREAM_TIMEOUT', message);
}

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
  return new Promise((resolve, reject) => {
    let areBytesRight = false;

    const settle = (failure?: { error: unknown }): void => {
      signal?.removeEventListener('abort', onAbort);
      feed.release();
      if (failure) reject(failure.error);
      else judge.sourceClosed.then(() => resolve({ bytes: judge.bytes }), reject);
    };
    const onVerdict = (failure?: { error: unknown }): void => {
      if (failure) return settle(failure);
      areBytesRight = true;
      feed.whenDone(settle);
    };
    // The judge has nothing more to say once the bytes have proved right.
    const stop = (how: 'fail' | 'abort', error: unknown): void =>
      areBytesRight ? settle({ error }) : judge[how](error);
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
      { all, sourceOptions: {}, response: feed.response },
      { ready: () => feed.resume(), verdict: onVerdict },
    );
    if (signal?.aborted) return onAbort();
    signal?.addEventListener('abort', onAbort);
    feed.resume();
  });
}
