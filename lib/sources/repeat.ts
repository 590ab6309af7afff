import { allocate } from './bytes';
import type { Cursor } from './recipe';

/** `pattern` over and over, from the byte `start` of that on. */
export function repeatCursor(pattern: Buffer, start: number): Cursor {
  let phase = start % pattern.length;
  return {
    read(max) {
      const chunk = allocate(max);
      const head = pattern.copy(chunk, 0, phase);
      if (head < max) chunk.fill(pattern.subarray(0, max - head), head);
      phase = (phase + max) % pattern.length;
      return chunk;
    },
  };
}
