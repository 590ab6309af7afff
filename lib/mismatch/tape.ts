import { free } from '#platform/memory';
import { allocate, NO_BYTES } from '../sources/bytes';
import { BULK_SIZE, type Chunk, type Cursor, isPending } from '../sources/recipe';

/**
 * A computation that pauses for bytes. It yields a promise to wait for the source, and undefined
 * to wait for the stream. Since it asks for bytes by offset, their chunking cannot change its result.
 */
export type Steps<Result> = Generator<Promise<void> | undefined, Result, void>;

/** A window onto a stream of bytes, addressed by their offsets in that stream. */
abstract class Tape {
  #start: number;
  #store = NO_BYTES;
  /** The store, or a borrowed chunk. The window is the part from `#from` to `#to`. */
  #bytes = NO_BYTES;
  #from = 0;
  #to = 0;

  constructor(start: number) {
    this.#start = start;
  }

  get start(): number {
    return this.#start;
  }

  get end(): number {
    return this.#start + this.#to - this.#from;
  }

  /** Waits for the bytes up to `end`. Gives `end`, or less if there will be no more. */
  abstract need(end: number): Steps<number>;

  /** The part of that range that the window holds. It is valid until the next `need`. */
  view(start: number, end: number): Buffer {
    const shift = this.#from - this.#start;
    const from = Math.max(start + shift, this.#from);
    return this.#bytes.subarray(from, Math.max(from, Math.min(end + shift, this.#to)));
  }

  dropBefore(offset: number): void {
    const count = Math.min(offset, this.end) - this.#start;
    if (count <= 0) return;
    this.#start += count;
    this.#from += count;
  }

  /** An empty window borrows the chunk, so that bytes that are right are never copied. */
  append(chunk: Buffer): void {
    if (this.#from === this.#to) {
      [this.#bytes, this.#from, this.#to] = [chunk, 0, chunk.length];
    } else {
      this.makeRoom(chunk.length);
      this.#bytes.set(chunk, this.#to);
      this.#to += chunk.length;
    }
  }

  /** Copies a borrowed chunk, which its owner may then change, and leaves `extra` bytes free. */
  makeRoom(extra = 0): void {
    const length = this.#to - this.#from;
    if (length === 0) return;
    if (this.#bytes === this.#store && this.#to + extra <= this.#store.length) return;
    const held = this.#bytes.subarray(this.#from, this.#to);
    if (this.#store.length < 1.5 * (length + extra)) this.#store = allocate(2 * (length + extra));
    this.#store.set(held);
    [this.#bytes, this.#from, this.#to] = [this.#store, 0, length];
  }

  protected restartAt(offset: number): void {
    this.#start = offset;
    this.#from = this.#to;
  }
}

/** The bytes that came out of the code under test. */
export class ReceivedTape extends Tape {
  /** `cut` means that the rest of the stream is not waited for. */
  state: 'open' | 'ended' | 'cut' = 'open';
  readonly #onDrop: (bytes: Buffer) => void;

  constructor(onDrop: (bytes: Buffer) => void) {
    super(0);
    this.#onDrop = onDrop;
  }

  *need(end: number): Steps<number> {
    while (this.end < end && this.state === 'open') yield;
    return Math.min(end, this.end);
  }

  override dropBefore(offset: number): void {
    this.#onDrop(this.view(this.start, offset));
    super.dropBefore(offset);
  }
}

/** The bytes that are expected. */
export class SourceTape extends Tape {
  cursor: Cursor;
  readonly #open: (start: number) => Cursor;
  #isEnded = false;
  #lastChunk = NO_BYTES;

  constructor(open: (start: number) => Cursor, start: number) {
    super(start);
    this.#open = open;
    this.cursor = open(start);
  }

  *need(end: number): Steps<number> {
    while (this.end < end && !this.#isEnded) {
      const chunk = this.cursor.read(BULK_SIZE);
      if (isPending(chunk)) yield chunk.then((later) => this.#accept(later));
      else this.#accept(chunk);
    }
    return Math.min(end, this.end);
  }

  /** Brings `position` into the window. Only `fixture.random` is ever asked to leave it. */
  reach(position: number): void {
    if (position >= this.start && position <= this.end) return;
    this.cursor = this.#open(position);
    this.#isEnded = false;
    this.restartAt(position);
  }

  #accept(chunk: Chunk): void {
    this.#isEnded = chunk === null;
    if (!chunk) return;
    this.append(chunk);
    // By now the chunk before is either used up or copied.
    free(this.#lastChunk);
    this.#lastChunk = chunk;
  }
}
