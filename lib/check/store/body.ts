// The source that a put is handed.
import { now } from '#platform/timers';
import type { Readable } from '#stream';
import { formatCount, formatNumber } from '../../options/show';
import { ignore } from '../../ports/port';
import { randomRecipe } from '../../sources/random';
import { type Chunk, CHUNK_SIZE, type Cursor } from '../../sources/recipe';
import { CursorStream } from '../../streams/cursor-stream';

/** The bytes of `fixture.random` for a seed, under a key. */
export interface StoredObject {
  readonly key: string;
  readonly seed: number;
  readonly size: number;
}

/** How a body departs from giving all its bytes as they are asked for, and then its end. */
export interface Feeding {
  readonly chunkSize?: number;
  /** It gives only so many bytes. */
  readonly length?: number;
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

  constructor(
    private readonly object: StoredObject,
    feeding: Feeding,
  ) {
    const { size, seed } = object;
    const { chunkSize = usualChunkSize(size) } = feeding;
    const { length = size } = feeding;
    const bytes = randomRecipe(seed).open(0, {});
    const next = (max: number): Chunk | Promise<Chunk> => {
      const count = Math.min(max, length - this.#given);
      this.#given += count;
      if (count > 0) return bytes.read(count);
      this.emptiedAt = now();
      return null;
    };
    const cursor: Cursor = {
      read: (max) => feeding.before?.(this.#given, this.stream)?.then(() => next(max)) ?? next(max),
    };
    const chunking = { maxSize: chunkSize, defaultSize: chunkSize };
    this.stream = new CursorStream(() => cursor, { highWaterMark: chunkSize }, chunking);
    // As the maker of any stream would, so that a store which does not listen is seen to hang.
    this.stream.on('error', ignore);
  }

  /** The bytes that the store has read. */
  get taken(): number {
    return this.#given - this.stream.readableLength;
  }

  /** Completes "put ...". */
  describe(): string {
    const { size } = this.object;
    const share = this.taken === size ? 'all' : `${formatNumber(this.taken)} of`;
    const end = this.stream.readableEnded ? ' and the end' : '';
    return `had read ${share} ${formatCount(size, 'byte')}${end}`;
  }
}
