import type { ReadableOptions } from 'node:stream';
import { nextTurn } from '#platform/timers';
import { Readable } from '#stream';
import { codedError } from '../options/errors';
import { show } from '../options/show';
import { type Chunk, type Cursor, isPending } from '../sources/recipe';
import { ChunkLengths } from './chunk-lengths';
import { owning } from './owning';

const MAX_CHUNK = 16 * 1024 * 1024;
/** A flowing stream lets timers, I/O and signals in after this much work. */
const TURN = { bytes: 4 * 1024 * 1024, bytesPerChunk: 4096 };

export interface Chunking {
  /** The largest chunk. */
  maxSize: number;
  /** The size of a read that has none, which a `highWaterMark` of 0 causes. */
  defaultSize: number;
  /** Whether a chunk that the cursor ends early stays short, as long as no `read(n)` needs more. */
  isUneven?: boolean;
}

/** Streams treat a falsy error as none, so it is wrapped. */
export function asStreamError(thrown: unknown): Error {
  if (thrown) return thrown as Error;
  return codedError('ERR_FALSY_VALUE_THROWN', `A value of ${show(thrown)} was thrown`);
}

/** The Readable of a cursor. It is synchronous for as long as the cursor is. */
export class CursorStream extends Readable {
  readonly #cursor: Cursor;
  readonly #chunking: Chunking;
  readonly #buffered = new ChunkLengths();
  #work = 0;
  #hasSizedReads = false;
  /** A chunk is on its way, and its push will ask for the next. */
  #isWaiting = false;

  /** @internal */
  constructor(open: () => Cursor, options: ReadableOptions, chunking: Chunking) {
    super(options);
    this.#chunking = chunking;
    this.#cursor = this.destroyed ? { read: () => null } : open();
  }

  /** A bare `read()`, which `for await` uses, would join all that is buffered. */
  override read(size?: number): ReturnType<Readable['read']> {
    if (size) this.#hasSizedReads = true;
    if (this.#chunking.maxSize === Infinity) return owning(this, super.read(size));
    if (size === undefined && this.readableLength === 0) super.read(0);
    const firstLength = this.#buffered.first(this.readableLength);
    return owning(this, super.read(size ?? firstLength));
  }

  override _read(size: number): void {
    if (this.#isWaiting) return;
    const wanted = size || this.#chunking.defaultSize;
    // Someone who calls read() in a loop, with no listener, expects the data at once.
    const isListenedTo = this.readableFlowing === true || this.listenerCount('readable') > 0;
    if (this.#work < TURN.bytes || !isListenedTo) return this.#produce(wanted);
    this.#work = 0;
    this.#isWaiting = true;
    nextTurn(() => {
      this.#isWaiting = false;
      this.#produce(wanted);
    });
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    // A signal that is already aborted destroys the stream before it has a cursor.
    const closing = #cursor in this ? this.#cursor.close?.() : undefined;
    if (!closing) return callback(error);
    closing.then(
      () => callback(error),
      (closeError: unknown) => callback(error ?? asStreamError(closeError)),
    );
  }

  #produce(wanted: number): void {
    const fail = (error: unknown): void => void this.destroy(asStreamError(error));
    for (let left = wanted; left > 0 && !this.destroyed && !this.#isWaiting;) {
      let chunk: Chunk | Promise<Chunk>;
      try {
        chunk = this.#cursor.read(Math.min(left, this.#chunking.maxSize, MAX_CHUNK));
      } catch (error) {
        return fail(error);
      }
      if (isPending(chunk)) {
        this.#isWaiting = true;
        return void chunk.then((later) => this.#push(later), fail);
      }
      const mayStayShort = this.#chunking.isUneven && !this.#hasSizedReads;
      left = chunk && !mayStayShort ? left - chunk.length : 0;
      this.#push(chunk);
    }
  }

  #push(chunk: Chunk): void {
    this.#isWaiting = false;
    if (this.destroyed) return;
    this.#work += (chunk?.length ?? 0) + TURN.bytesPerChunk;
    const before = this.readableLength;
    this.push(chunk);
    if (this.#chunking.maxSize < Infinity) this.#buffered.add(this.readableLength - before);
  }
}
