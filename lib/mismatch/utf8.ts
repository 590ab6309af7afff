import { Buffer } from '#stream';
import { printable } from '../options/show';

const WHITE_SPACE = [0x09, 0x0a, 0x0d];

export function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** Whether it is free of the controls and of the bytes that UTF-8 text does not hold. */
export function looksLikeText(bytes: Buffer): boolean {
  return bytes.every((byte) => (byte < 0x20 ? WHITE_SPACE.includes(byte) : byte < 0xf5));
}

/** The characters that start in `bytes`, from `start` on. */
export function countCharacters(bytes: Buffer, start: number): number {
  let count = bytes.length - start;
  for (let at = start; at < bytes.length; at++) if (isContinuation(bytes[at])) count--;
  return count;
}

/** The printable form of each character, and `\xNN` for each byte that is not valid UTF-8. */
export function escapeCharacters(bytes: Buffer): string[] {
  const characters: string[] = [];
  for (let at = 0; at < bytes.length;) {
    const leadingOnes = Math.clz32(~(bytes[at] << 24));
    const encoded = bytes.subarray(at, at + Math.max(leadingOnes, 1));
    const character = encoded.toString();
    const isValid = Buffer.from(character).equals(encoded);
    characters.push(
      isValid ? printable(character.replace(/["\\]/, '\\$&')) : `\\x${bytes[at].toString(16)}`,
    );
    at += isValid ? encoded.length : 1;
  }
  return characters;
}
