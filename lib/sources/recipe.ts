/** From 1 to `max` bytes, in memory that the caller then owns, or null at the end. */
export type Chunk = Buffer | null;

/** One replay of a source. */
export interface Cursor {
  /** Only an async generator gives a promise, which must settle before the next read. */
  read(max: number): Chunk | Promise<Chunk>;
  /** Frees the replay. Later calls do nothing. */
  close?(): void | Promise<void>;
  /** Whether another replay of the same function first differed from this one at `offset`. */
  strayedAt?(offset: number): boolean;
}

/** What every kind of source is turned into: a way to get the same bytes again and again. */
export interface Recipe {
  /** `Infinity` if endless, undefined if a generator decides. */
  readonly size: number | undefined;
  /** Undefined if only the bytes can tell. */
  readonly isText?: boolean;
  /** Set for UTF-8 whose chunks should end inside characters, unless the user gives their size. */
  readonly splitsCharacters?: boolean;
  /** The bytes in each number that a generator yields. */
  readonly wordSize?: number;
  /** Set if the bytes are those of `fixture.random` for `seed`, from the offset `origin` on. */
  readonly keystream?: { readonly seed: number; readonly origin: number };
  /** The code that makes this source. */
  describe(): string;
  /**
   * Starts a replay at `start`. A function source is given `options`. With `gathers`, a chunk waits
   * for many values of an async source, which suits a reader that wants nothing before the end.
   */
  open(start: number, options: object, gathers?: boolean): Cursor;
}

/** The key under which a fixture holds its recipe. Shared, so that two copies of the package mix. */
export const RECIPE: unique symbol = Symbol.for('streamproof.recipe');

/** The size of a read that has no reason to be another. */
export const CHUNK_SIZE = 64 * 1024;

/** Making random data is fastest in chunks of about this size: a sixth faster than at 64 KiB. */
export const BULK_SIZE = 96 * 1024;

export function isPending<T>(value: T | Promise<T>): value is Promise<T> {
  return typeof (value as Promise<T> | null | undefined)?.then === 'function';
}

/** Applies `next` at once to a plain value, and later to a promised one. */
export function whenReady<T, U>(
  value: T | Promise<T>,
  next: (value: T) => U | Promise<U>,
): U | Promise<U> {
  return isPending(value) ? value.then(next) : next(value);
}
