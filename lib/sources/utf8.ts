// The format of fixture.utf8: see docs/reference/formats.md.
import { Buffer } from '#stream';
import { reshapedRandomCursor } from './blocks';
import { NO_BYTES } from './bytes';
import type { Cursor } from './recipe';
import { type Newline, writeTokens } from './text';

const BLOCK = 512;
const [TWO_BYTES, THREE_BYTES, FOUR_BYTES] = ['\u00e9', '\u20ac', '\u{1f600}'];

/** What lies across a multiple of `BLOCK`: its bytes before that offset, and those after. */
interface Bridge {
  head: Buffer;
  tail: Buffer;
}

/** Seven, an odd number, so that reads of any power of two meet each of them. */
function bridgesFor(newline: Newline): Bridge[] {
  return [
    bridge(FOUR_BYTES, 3),
    bridge(TWO_BYTES, 1),
    bridge(FOUR_BYTES, 2),
    bridge(THREE_BYTES, 1),
    bridge(newline === '\r\n' ? newline : TWO_BYTES, 1),
    bridge(THREE_BYTES, 2),
    bridge(FOUR_BYTES, 1),
  ];
}

/** A character or a CRLF crosses the end of each block, and none crosses `size`. */
export function utf8Cursor(seed: number, newline: Newline, size: number, start: number): Cursor {
  const bridges = bridgesFor(newline);
  const bridgeAt = (offset: number): Bridge =>
    offset === 0
      ? { head: NO_BYTES, tail: NO_BYTES }
      : shortened(bridges[(offset / BLOCK) % bridges.length], size - offset);

  return reshapedRandomCursor(seed, start, BLOCK, (blocks, offset) => {
    for (let at = 0; at < blocks.length; at += BLOCK) {
      const { tail } = bridgeAt(offset + at);
      const { head } = bridgeAt(offset + at + BLOCK);
      const headStart = at + BLOCK - head.length;
      const end = Math.min(headStart, size - offset);
      writeTokens(blocks.subarray(at + tail.length, end), newline.length);
      blocks.set(tail, at);
      blocks.set(head, headStart);
    }
  });
}

/** The bridge that takes the place of one whose tail has only `room` bytes before the end. */
function shortened(whole: Bridge, room: number): Bridge {
  const { length } = whole.head;
  if (room >= whole.tail.length) return whole;
  if (room <= 0) return bridge('.'.repeat(length), length);
  return bridge(length + room === 2 ? TWO_BYTES : THREE_BYTES, length);
}

function bridge(text: string, headLength: number): Bridge {
  const bytes = Buffer.from(text);
  return { head: bytes.subarray(0, headLength), tail: bytes.subarray(headLength) };
}
