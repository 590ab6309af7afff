// The format of fixture.compressible: see docs/reference/formats.md.
import { reshapedRandomCursor } from './blocks';
import type { Cursor } from './recipe';

/** A disk sector, so that even a misplaced sector is caught. */
const SECTOR = 512;
/** Not zero, so that a hole in a file is caught. */
const FILLER = 0xa5;
/** About what deflate spends on the filler of a sector. */
const FILLER_COST = 4;

export const MIN_RATIO = 1;
export const MAX_RATIO = 40;

/** Each sector starts with random bytes, which do not compress, and ends in filler, which does. */
export function compressibleCursor(seed: number, ratio: number, start: number): Cursor {
  const kept = Math.round(SECTOR / ratio) - FILLER_COST;
  return reshapedRandomCursor(seed, start, SECTOR, (sectors) => {
    for (let at = 0; at < sectors.length; at += SECTOR) {
      // Buffer's own fill checks its arguments, which costs more than the filling.
      Uint8Array.prototype.fill.call(sectors, FILLER, at + kept, at + SECTOR);
    }
  });
}
