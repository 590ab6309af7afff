// The format of RandStream's pregenerated mode: see docs/reference/formats.md.
import { blockCursor } from './blocks';
import { allocate } from './bytes';
import { randomBytesFrom } from './random';
import type { Cursor } from './recipe';

const PIECE = 16 * 1024;
const STARTS = 8 * PIECE;

/** Pieces of one pool of random bytes, each from a random start. */
export function pregeneratedCursor(seed: number): Cursor {
  const nextRandom = randomBytesFrom(seed, 0);
  const pool = nextRandom(STARTS + PIECE);
  return blockCursor(PIECE, 0, (length) => {
    const pieces = allocate(length);
    for (let at = 0; at < length; at += PIECE) {
      const start = nextRandom(4).readUInt32LE(0) % STARTS;
      pool.copy(pieces, at, start, start + PIECE);
    }
    return pieces;
  });
}
