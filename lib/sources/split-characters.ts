import { copyOf, joined, NO_BYTES } from './bytes';
import type { Chunk, Cursor } from './recipe';

const FIRST_LEAD_BYTE = 0xc0;

/**
 * Ends each chunk of a synchronous cursor over UTF-8 a few bytes early, inside a character. Given
 * the `size`, it leaves whole the chunk that reaches it.
 */
export function splittingCharacters(cursor: Cursor, size = Infinity): Cursor {
  let rest = NO_BYTES;
  let left = size;
  let chunks = 0;
  return {
    read(max) {
      const parts = [rest];
      for (let length = rest.length; length < max;) {
        const part = cursor.read(max - length) as Chunk;
        if (!part) break;
        parts.push(part);
        length += part.length;
      }
      const bytes = joined(parts);
      const end = left <= max ? max : insideLastCharacter(bytes.subarray(0, max), chunks++);
      const chunk = bytes.subarray(0, end);
      rest = bytes.subarray(end);
      left -= chunk.length;
      return chunk.length > 0 ? copyOf(chunk) : null;
    },
    close: () => cursor.close?.(),
  };
}

/** `turn` picks among the inner positions. With no wide character, it is the end of the bytes. */
function insideLastCharacter(bytes: Buffer, turn: number): number {
  const start = bytes.findLastIndex((byte) => byte >= FIRST_LEAD_BYTE);
  if (start < 0) return bytes.length;
  const width = Math.clz32(~(bytes[start] << 24));
  return Math.min(start + 1 + (turn % (width - 1)), bytes.length);
}
