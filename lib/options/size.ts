import { invalidType, invalidValue } from './errors';

/** A number of bytes: `1024`, `'64KiB'`, `'1.5 GB'`, `'10m'` or `'1_000_000'`. */
export type Size = number | string;

const PREFIXES = 'kmgt';
const SIZE_TEXT = /^(\d+(?:_\d+|\s\d{3})*)?(?:\.(\d+))?\s*(?:([kmgt])\s*(i?b|i)?|b|bytes?)?$/;
/** Far more than any size needs. Millions of digits would take the arithmetic seconds. */
const LONGEST_TEXT = 1000;
const WHOLE_BYTES = 'a whole number of bytes from 0 to 2^53 - 1';
const EXAMPLES =
  "a size such as 1024, '64KiB' or '1.5 GB' (units: B, kB to TB, KiB to TiB, K to T)";

/** kB to TB count in 1000s. KiB to TiB, and a bare K to T, count in 1024s. */
export function parseSize(name: string, size: unknown): number {
  if (typeof size !== 'number' && typeof size !== 'string') throw invalidType(name, size, EXAMPLES);
  const bytes = typeof size === 'number' ? size : parseText(name, size);
  if (!Number.isSafeInteger(bytes) || bytes < 0) throw invalidValue(name, size, WHOLE_BYTES);
  return Math.abs(bytes);
}

/** As `parseSize`, but a size that is left out or `Infinity` means no end. */
export function parseSizeOrEndless(name: string, size: unknown): number {
  return size === undefined || size === Infinity ? Infinity : parseSize(name, size);
}

/** As `parseSize`, but at least 1. */
export function parsePositiveSize(name: string, size: unknown): number {
  const bytes = parseSize(name, size);
  if (bytes === 0) throw invalidValue(name, size, 'at least 1 byte');
  return bytes;
}

export function isNegative(offset: unknown): boolean {
  return typeof offset === 'string'
    ? /^\s*-/.test(offset)
    : typeof offset === 'number' && offset < 0;
}

/** How far a negative offset, such as `-16` or `'-1KiB'`, counts back. */
export function parseDistanceBack(name: string, offset: unknown): number {
  try {
    return parseSizeOrEndless(
      name,
      typeof offset === 'string' ? offset.replace('-', '') : -Number(offset),
    );
  } catch {
    throw invalidValue(name, offset, "a whole number of bytes, such as 16, -16 or '-1KiB'");
  }
}

/** `5242880` as `[5, 'MiB']`, or undefined if it is no whole number of KiB. */
export function inBinaryUnits(bytes: number): [count: number, unit: string] | undefined {
  for (let power = PREFIXES.length; power > 0 && bytes > 0; power--) {
    const count = bytes / 1024 ** power;
    if (Number.isInteger(count)) return [count, `${PREFIXES[power - 1].toUpperCase()}iB`];
  }
  return undefined;
}

/** A size as JavaScript source: `'1GiB'` or `1000`. */
export function sizeLiteral(bytes: number): string {
  const round = inBinaryUnits(bytes);
  return round ? `'${round.join('')}'` : String(bytes);
}

function parseText(name: string, text: string): number {
  if (text.includes(',')) {
    const allowed = "written without a comma, which is ambiguous: use '1.5 GB' or '1_500'";
    throw invalidValue(name, text, allowed);
  }
  const typed = text.trim().toLowerCase();
  if (typed.length > LONGEST_TEXT) throw invalidValue(name, text, EXAMPLES);
  const [, whole = '', fraction = '', prefix, suffix] = SIZE_TEXT.exec(typed) ?? [];
  if (whole + fraction === '') throw invalidValue(name, text, EXAMPLES);

  // In integers, because 1.1 * 1000 is not 1100 in floating point.
  const unit = (suffix === 'b' ? 1000n : 1024n) ** BigInt(PREFIXES.indexOf(prefix) + 1);
  const scaled = BigInt(whole.replace(/\D/g, '') + fraction) * unit;
  const scale = 10n ** BigInt(fraction.length);
  // A fraction of a unit, such as 1.1 KiB, rounds down. A fraction of a byte is a mistake.
  const isPartOfByte = scaled % scale !== 0n && (unit === 1n || scaled < scale);
  return isPartOfByte ? NaN : Number(scaled / scale);
}
