import { hasMethod } from '../options/validate';
import { invalidType } from '../options/errors';
import { type AnyIterable, type AnyIterator, isIterable, iteratorOf } from '../sources/iterators';
import { type NodeStream, releaseNodeStream } from '../ports/node-stream';
import { ignore } from '../ports/port';
import { END, WAIT } from './source';

export type Values = AnyIterator | AnyIterable;

interface Reading {
  /** Whether an iterator that is also iterable is asked for its iterator. stdlib's start again. */
  restarts?: boolean;
  /** Whether a value that comes with `done` counts, unless it is undefined. */
  keepsReturnValue?: boolean;
}

/** Reads a sync or async iterator, and closes it if it is left unfinished. */
export class IteratorSource {
  readonly #iterator: AnyIterator;
  readonly #values: Values;
  readonly #keepsReturnValue: boolean;
  #isOpen = true;
  #isInNext = false;
  /** Gives, or throws, what an async `next` came to. */
  #arrived?: () => unknown;

  constructor(
    name: string,
    values: Values,
    { restarts = false, keepsReturnValue = false }: Reading,
  ) {
    const isTakenAsIs = hasMethod(values, 'next') && !(restarts && isIterable(values));
    if (isTakenAsIs) this.#iterator = values as AnyIterator;
    else if (isIterable(values)) this.#iterator = iteratorOf(values);
    else throw invalidType(name, values, 'an iterator, an iterable or an async iterable');
    this.#values = values;
    this.#keepsReturnValue = keepsReturnValue;
  }

  /** A value, END or WAIT. After WAIT, it calls `wake` once it can be asked again. */
  next(wake: () => void): unknown {
    if (!this.#isOpen) return END;
    const arrived = this.#arrived;
    this.#arrived = undefined;
    try {
      this.#isInNext = true;
      const result = arrived ? arrived() : this.#iterator.next();
      if (typeof result !== 'object' || result === null) {
        throw invalidType('the result of next()', result, 'an object');
      }
      if (typeof (result as Promise<unknown>).then === 'function') return this.#await(result, wake);
      this.#isInNext = false;
      const { done, value } = result as IteratorResult<unknown, unknown>;
      if (!done) return value;
      this.#isOpen = false;
      return this.#keepsReturnValue && value !== undefined ? value : END;
    } catch (error) {
      this.#isOpen = false;
      throw error;
    }
  }

  async close(): Promise<void> {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    // The iterator of a Node stream cannot free it before the first read, or during one.
    if (hasMethod(this.#values, 'pipe') && hasMethod(this.#values, 'on')) {
      releaseNodeStream(this.#values as unknown as NodeStream);
    }
    if (!this.#isInNext) return void (await this.#iterator.return?.());
    // A generator takes `return` only once its `next` is over, which may be never: do not wait.
    Promise.resolve()
      .then(() => this.#iterator.return?.() as unknown)
      .catch(ignore);
  }

  #await(promise: unknown, wake: () => void): typeof WAIT {
    const settle = (arrived: () => unknown): void => {
      this.#arrived = arrived;
      wake();
    };
    Promise.resolve(promise).then(
      (result) => settle(() => result),
      (error: unknown) =>
        settle(() => {
          throw error;
        }),
    );
    return WAIT;
  }
}
