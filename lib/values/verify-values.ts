import { isDeepEqual } from '#platform/values';
import { ValueMismatchError } from '../mismatch/value-mismatch';
import { validateFunction, validateOptions, validateSignal } from '../options/validate';
import { abortError, invalidValue } from '../options/errors';
import { discardingIfRefused, openReadable } from '../ports/open';
import { type AnyReadable, ignore, type OutputPort } from '../ports/port';
import { IteratorSource, type Values } from './iterator-source';
import { END, WAIT } from './source';

export interface VerifyValuesOptions {
  signal?: AbortSignal;
  /** Called after each right value, with the number of them so far. */
  onProgress?: (values: number) => void;
}

/**
 * Checks that `readable` gives exactly the `expected` values, compared deeply and in constant
 * memory, and resolves to their number. Both sides are released, whatever the outcome.
 */
export async function verifyValues(
  readable: AnyReadable,
  expected: Values | (() => Values),
  options?: VerifyValuesOptions,
): Promise<{ values: number }> {
  const { signal, onProgress, source } = discardingIfRefused(readable, () => {
    const { signal, onProgress = ignore } = validateOptions(options, ['signal', 'onProgress']);
    return {
      signal: validateSignal(signal),
      onProgress: validateFunction('onProgress', onProgress),
      source: openExpected(expected, readable),
    };
  });
  const comparison = new Comparison(source, onProgress);
  const abort = (): void => comparison.fail(abortError(signal?.reason));
  try {
    signal?.addEventListener('abort', abort);
    return { values: await comparison.start(readable, signal) };
  } finally {
    signal?.removeEventListener('abort', abort);
    comparison.release();
  }
}

function openExpected(expected: Values | (() => Values), readable: unknown): IteratorSource {
  const values = typeof expected === 'function' ? expected() : expected;
  if (values === readable && !Array.isArray(values)) {
    throw invalidValue('expected', values, 'another object than readable, as both are read');
  }
  return new IteratorSource('expected', values, { restarts: true });
}

class Comparison {
  readonly #expected: IteratorSource;
  readonly #onProgress: (values: number) => void;
  /** What has arrived and is yet to be compared. It fills only while `expected` keeps it waiting. */
  readonly #received: unknown[] = [];
  #port?: OutputPort;
  #index = 0;
  #isWaiting = false;
  #isOver = false;
  #resolve: (count: number) => void = ignore;
  #reject: (error: unknown) => void = ignore;

  constructor(expected: IteratorSource, onProgress: (values: number) => void) {
    this.#onProgress = onProgress;
    this.#expected = expected;
  }

  start(readable: AnyReadable, signal?: AbortSignal): Promise<number> {
    return new Promise((resolve, reject) => {
      [this.#resolve, this.#reject] = [resolve, reject];
      this.#port = openReadable(readable, 'readable', {
        data: (value) => this.#receive(value),
        end: ignore,
        done: () => this.#receive(END),
        fail: (error) => this.fail(error),
      });
      if (signal?.aborted) throw abortError(signal.reason);
      this.#port.resume();
    });
  }

  fail(error: unknown): void {
    this.#reject(error);
    this.release();
  }

  release(): void {
    this.#isOver = true;
    this.#port?.release();
    this.#expected.close().catch(ignore);
  }

  #receive(value: unknown): void {
    this.#received.push(value);
    if (!this.#isWaiting) this.#compare();
  }

  readonly #wake = (): void => {
    this.#isWaiting = false;
    this.#compare();
    if (!this.#isWaiting) this.#port?.resume();
  };

  #compare(): void {
    try {
      while (this.#received.length > 0 && !this.#isOver) {
        const expected = this.#expected.next(this.#wake);
        if (expected === WAIT) {
          this.#isWaiting = true;
          return this.#port?.pause();
        }
        const actual = this.#received.shift();
        if (!isDeepEqual(expected, actual)) {
          throw new ValueMismatchError(this.#index, expected, actual);
        }
        if (actual === END) this.#resolve(this.#index);
        else this.#onProgress(++this.#index);
      }
    } catch (error) {
      this.fail(error);
    }
  }
}
