// The one shape that every place that keeps objects is adapted to: a bucket, a server, a folder.
import type { Readable } from '#stream';
import type { AnyReadable } from './port';

/** The bytes from `start` up to, but not including, `end`, as for `slice()`. */
export interface ByteRange {
  start: number;
  end: number;
}

export interface Store {
  /**
   * Stores the `size` bytes of `body` under `key`, in place of what was there. Resolves once the
   * object can be read back, and rejects if the body fails or closes before its end.
   */
  put(key: string, body: Readable, size: number): Promise<unknown>;
  /** The object's bytes, or a range of them. A range that runs past the end stops there. */
  get(key: string, range?: ByteRange): AnyReadable | Promise<AnyReadable>;
  /** Removes an object. It may give a promise. */
  delete?(key: string): unknown;
  /** Frees what the store holds, such as connections. It may give a promise. */
  close?(): unknown;
}
