import { copyOf, NO_BYTES } from './bytes';
import { randomBytesFrom } from './random';
import type { Cursor } from './recipe';

/** A cursor over data that is made in whole blocks. It drops the first `skip` bytes. */
export function blockCursor(
  blockSize: number,
  skip: number,
  makeBlocks: (length: number) => Buffer,
): Cursor {
  let made = NO_BYTES;
  let used = skip;
  return {
    read(max) {
      if (used >= made.length) {
        used -= made.length;
        const blocks = makeBlocks(Math.ceil((used + max) / blockSize) * blockSize);
        made = used === 0 && blocks.length === max ? NO_BYTES : blocks;
        if (made === NO_BYTES) return blocks;
      }
      const chunk = copyOf(made.subarray(used, used + max));
      used += chunk.length;
      return chunk;
    },
  };
}

/**
 * A cursor over random bytes that `reshape` rewrites in place, a whole number of blocks at a time.
 * No block depends on another, so it seeks in constant time.
 */
export function reshapedRandomCursor(
  seed: number,
  start: number,
  blockSize: number,
  reshape: (blocks: Buffer, offset: number) => void,
): Cursor {
  let offset = start - (start % blockSize);
  const nextRandom = randomBytesFrom(seed, offset);
  return blockCursor(blockSize, start - offset, (length) => {
    const blocks = nextRandom(length);
    reshape(blocks, offset);
    offset += length;
    return blocks;
  });
}
