// The format of fixture.alpha and fixture.digits: see docs/reference/formats.md.
import { reshapedRandomCursor } from './blocks';
import type { Cursor } from './recipe';

const WORD = 4;

/** Turns each random 32-bit word into its four lowest digits in the base of `alphabet`. */
export function symbolCursor(seed: number, alphabet: string, start: number): Cursor {
  const base = alphabet.length;
  const pairCount = base * base;
  const pairs = Uint16Array.from(
    { length: pairCount },
    (_, pair) =>
      alphabet.charCodeAt(pair % base) | (alphabet.charCodeAt(Math.floor(pair / base)) << 8),
  );
  return reshapedRandomCursor(seed, start, WORD, (words) => spell(words, pairs));
}

function spell(words: Buffer, pairs: Uint16Array): void {
  const view = new DataView(words.buffer, words.byteOffset, words.length);
  const pairCount = pairs.length;
  for (let at = 0; at < words.length; at += WORD) {
    const word = view.getUint32(at, true);
    const upper = (word / pairCount) | 0;
    const lower = (word - upper * pairCount) | 0;
    view.setInt32(at, pairs[lower] | (pairs[upper % pairCount] << 16), true);
  }
}
