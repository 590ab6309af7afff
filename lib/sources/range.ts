import { codedError } from '../options/errors';
import { formatCount } from '../options/show';
import { type Chunk, CHUNK_SIZE, type Cursor, isPending, type Recipe, whenReady } from './recipe';

/** The bytes from `start` to `end`, or to the source's end if that comes first. */
export function sliceOf(recipe: Recipe, start: number, end: number): Recipe {
  const { size, keystream } = recipe;
  const from = Math.min(start, size ?? Infinity);
  const to = Math.min(end, size ?? Infinity);
  return {
    ...recipe,
    size: size === undefined ? undefined : to - from,
    keystream: keystream && { seed: keystream.seed, origin: keystream.origin + from },
    open(offset, ...how) {
      const cursor = recipe.open(from + offset, ...how);
      return {
        ...taking(cursor, to - from - offset, () => null),
        strayedAt: (at) => cursor.strayedAt?.(from + at) ?? false,
      };
    },
  };
}

/** The first `size` bytes. A source that ends sooner fails, because users rely on the size. */
export function sizedTo(recipe: Recipe, size: number): Recipe {
  if (size === Infinity) return recipe;
  const tooShort = (missing: number): never => {
    const sizes = `${formatCount(size, 'byte')}, but its source has ${formatCount(size - missing, 'byte')}`;
    throw codedError('ERR_SOURCE_TOO_SHORT', `The size of the fixture is ${sizes}`);
  };
  if (recipe.size !== undefined && recipe.size < size) tooShort(size - recipe.size);
  return {
    ...recipe,
    size,
    open: (start, ...how) => taking(recipe.open(start, ...how), size - start, tooShort),
  };
}

/** For a source that cannot seek: reads and drops the first `count` bytes. */
export function skipping(cursor: Cursor, count: number): Cursor {
  let left = count;
  const passOver = (chunk: Chunk): void => {
    left = chunk ? left - chunk.length : 0;
  };
  const skipLater = async (pending: Promise<Chunk>): Promise<void> => {
    passOver(await pending);
    while (left > 0) passOver(await cursor.read(Math.min(left, CHUNK_SIZE)));
  };
  return around(cursor, (max) => {
    while (left > 0) {
      const chunk = cursor.read(Math.min(left, CHUNK_SIZE));
      if (isPending(chunk)) return skipLater(chunk).then(() => cursor.read(max));
      passOver(chunk);
    }
    return cursor.read(max);
  });
}

function taking(cursor: Cursor, count: number, onEarlyEnd: (missing: number) => null): Cursor {
  let left = count;
  const take = (chunk: Chunk): Chunk => {
    if (!chunk) return onEarlyEnd(left);
    left -= chunk.length;
    return chunk;
  };
  return around(cursor, (max) =>
    left > 0 ? whenReady(cursor.read(Math.min(max, left)), take) : null,
  );
}

function around(cursor: Cursor, read: Cursor['read']): Cursor {
  return {
    read,
    close: () => cursor.close?.(),
    strayedAt: (offset) => cursor.strayedAt?.(offset) ?? false,
  };
}
