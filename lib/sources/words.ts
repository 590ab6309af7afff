import { validateChoice, validateKeyword } from '../options/validate';
import { codedError } from '../options/errors';
import { show } from '../options/show';

export interface WordOptions {
  /** The width of each number that a generator yields. The default is 1. */
  bytes?: 1 | 2 | 4;
  /** The byte order of a number that is 2 or 4 bytes wide. The default is `'LE'`. */
  endian?: 'LE' | 'BE';
}

export type WordFormat = Required<WordOptions>;

export function parseWordFormat({ bytes, endian }: WordOptions): WordFormat {
  return {
    bytes: validateChoice('bytes', bytes ?? 1, [1, 2, 4] as const),
    endian: validateKeyword('endian', endian ?? 'LE', ['LE', 'BE'] as const),
  };
}

/** Whether it is an integer in the signed or the unsigned range of that width. */
export function isWord(value: unknown, bytes: number): value is number {
  if (typeof value !== 'number') return false;
  if ((value & 0xff) === value) return true;
  if (bytes === 4) return (value | 0) === value || value >>> 0 === value;
  const count = 1 << (8 * bytes);
  return (value | 0) === value && value >= -(count >> 1) && value < count;
}

export function writeWord(target: Uint8Array, at: number, value: number, format: WordFormat): void {
  const last = format.bytes - 1;
  if (format.endian === 'LE') for (let i = 0; i <= last; i++) target[at + i] = value >> (8 * i);
  else for (let i = 0; i <= last; i++) target[at + last - i] = value >> (8 * i);
}

/** `others` names what else would have been allowed. */
export function invalidWord(value: unknown, index: number, bytes: number, others = ''): Error {
  const count = 256 ** bytes;
  const range = `an integer from ${-count / 2} to ${count - 1}`;
  return codedError(
    'ERR_INVALID_SOURCE_VALUE',
    `The source gave ${show(value)} at index ${index}; with bytes: ${bytes}, a value must be ${range}${others}`,
  );
}
