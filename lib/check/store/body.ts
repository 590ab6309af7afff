// The source that a put is handed.
import { now } from '#platform/timers';
import type { Readable } from '#stream';
import { ignore } from '../../ports/port';
import { randomRecipe } from '../../sources/random';
import { type Chunk, CHUNK_SIZE, type Cursor } from '../../sources/recipe';
import { MAKES, type SourceMake } from '../../stages/source-makes';
import { CursorStream } from '../../streams/cursor-stream';

/** The bytes of `fixture.random` for a seed, under a key. */
export interface StoredObject {
  readonly key: string;
  readonly seed: number;
  readonly size: number;
}

/** How a body departs from giving all its bytes as they are asked for, and then its end. */
export interface BodyOptions {
  readonly chunkSize?: number;
  /** It gives only so many bytes. */
  readonly length?: number;
  readonly make?: SourceMake;
  /** Asked before each chunk, and before the end. The body waits for a promise. */
  before?(offset: number, stream: Readable): Promise<unknown> | undefined;
}

/** Neither divides a part, so chunks lie across its bounds. Even a small body has several. */
const UNEVEN = { small: 4093, large: CHUNK_SIZE - 15 };

export function usualChunkSize(size: number): number {
  return size < UNEVEN.large ? UNEVEN.small : UNEVEN.large;
}

export class StoreBody {
  readonly stream: Readable;
  /** When it was first asked for more than it has. */
  emptiedAt: number | undefined;
  #given = 0;

  constructor({ size, seed }: StoredObject, options: BodyOptions) {
    const { chunkSize = usualChunkSize(size), length = size, make = 'node' } = options;
    const bytes = randomRecipe(seed).open(0, {});
    const next = (max: number): Chunk | Promise<Chunk> => {
      const count = Math.min(max, length - this.#given);
      this.#given += count;
      if (count > 0) return bytes.read(count);
      this.emptiedAt = now();
      return null;
    };
    const cursor: Cursor = {
      read: (max) => options.before?.(this.#given, this.stream)?.then(() => next(max)) ?? next(max),
    };
    const chunking = { maxSize: chunkSize, defaultSize: chunkSize };
    this.stream = new CursorStream(() => cursor, { highWaterMark: chunkSize }, chunking);
    MAKES[make].apply(this.stream, size);
    // Its maker would listen too. So a store that does not listen hangs, and does not crash.
    this.stream.on('error', ignore);
  }

  /** The bytes that the store has read. */
  get taken(): number {
    return this.#given - this.stream.readableLength;
  }
}
