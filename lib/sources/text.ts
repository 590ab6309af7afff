// The format of fixture.text: see docs/reference/formats.md.
import { reshapedRandomCursor } from './blocks';
import type { Cursor } from './recipe';

const BLOCK = 4096;
/** One block in this many has no line breaks, which makes a long line. */
const LONG_LINE_EVERY = 8;

// A random byte below each bound, and not below the one before, picks that kind of token.
const NEWLINE_BELOW = 6;
const SPACE_BELOW = 38;
const ASCII_BELOW = 228;
const TWO_BYTES_BELOW = 240;
const THREE_BYTES_BELOW = 250;

const [LF, CR, SPACE, DOT] = [0x0a, 0x0d, 0x20, 0x2e];
const PRINTABLE_COUNT = 95;

/** The character for each pick that makes one byte on its own, and zero for the others. */
const SINGLE_BYTES = Uint8Array.from({ length: 256 }, (_, pick) => {
  if (pick < NEWLINE_BELOW || pick >= ASCII_BELOW) return 0;
  return pick < SPACE_BELOW ? SPACE : SPACE + ((pick - SPACE_BELOW) % PRINTABLE_COUNT);
});

export type Newline = '\n' | '\r\n';

/** No character or line break crosses the end of a block, or `size`. */
export function textCursor(seed: number, newline: Newline, size: number, start: number): Cursor {
  return reshapedRandomCursor(seed, start, BLOCK, (blocks, offset) => {
    for (let at = 0; at < blocks.length; at += BLOCK) {
      const isLongLine = ((offset + at) / BLOCK + 1) % LONG_LINE_EVERY === 0;
      const end = Math.min(at + BLOCK, size - offset);
      writeTokens(blocks.subarray(at, end), isLongLine ? 0 : newline.length);
    }
  });
}

/** Turns random bytes into text. With a `newlineWidth` of 0, it has no line breaks. */
export function writeTokens(block: Uint8Array, newlineWidth: number): void {
  for (let at = 0; at < block.length;) {
    const single = SINGLE_BYTES[block[at]];
    if (single !== 0) block[at++] = single;
    else at += writeWideToken(block, at, newlineWidth);
  }
}

/** Gives the token's width. */
function writeWideToken(block: Uint8Array, at: number, newlineWidth: number): number {
  const pick = block[at];
  const isNewline = pick < NEWLINE_BELOW;
  const characterWidth = pick < TWO_BYTES_BELOW ? 2 : pick < THREE_BYTES_BELOW ? 3 : 4;
  const width = isNewline ? newlineWidth : characterWidth;
  if (width === 0 || at + width > block.length) {
    block[at] = DOT;
    return 1;
  }
  if (isNewline) {
    block[at] = CR;
    block[at + width - 1] = LF;
  } else if (width === 2) writeUtf8(block, at, 2, 0xc0 + block[at + 1]);
  else if (width === 3) writeUtf8(block, at, 3, 0x4e00 + 64 * block[at + 1] + (block[at + 2] % 64));
  else writeUtf8(block, at, 4, 0x1f600 + (block[at + 1] % 64));
  return width;
}

function writeUtf8(block: Uint8Array, at: number, width: number, codePoint: number): void {
  let rest = codePoint;
  for (let i = width - 1; i > 0; i--, rest >>= 6) block[at + i] = 0x80 | (rest & 0x3f);
  block[at] = (0xf00 >> width) | rest;
}
