// Turns what people type into values.
import { validateChoice, MAX_DELAY_MS } from '../options/validate';
import { invalidValue } from '../options/errors';

const WHOLE_NUMBER = /^(\d+(_\d+)*(e\d+)?|0x[\da-f]+)$/i;
const DECIMAL = /^(\d+(?:\.\d*)?|\.\d+)\s*([a-z]*)$/;
const UNITS_OF_TIME: [name: RegExp, ms: number][] = [
  [/^ms$/, 1],
  [/^(s|secs?|seconds?|)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
];

/** Parses an option that may have been left out. */
export function optional<T>(
  name: string,
  text: string | undefined,
  parse: (name: string, text: string) => T,
): T | undefined {
  return text === undefined ? undefined : parse(name, text);
}

export function parseWholeNumber(name: string, text: string): number {
  const value = WHOLE_NUMBER.test(text.trim()) ? Number(text.replaceAll('_', '')) : NaN;
  if (Number.isSafeInteger(value)) return value;
  throw invalidValue(name, text, 'a whole number from 0 to 2^53 - 1');
}

export function parseDecimal(name: string, text: string): number {
  const [, number, unit] = DECIMAL.exec(text.trim()) ?? [];
  if (unit === '') return Number(number);
  throw invalidValue(name, text, 'a number such as 4 or 2.5');
}

/** Gives milliseconds. A bare number is in seconds, as for timeout(1). */
export function parseDuration(name: string, text: string): number {
  const [, number, unit] = DECIMAL.exec(text.trim().toLowerCase()) ?? [];
  const scale = UNITS_OF_TIME.find(([pattern]) => pattern.test(unit))?.[1] ?? NaN;
  const ms = Math.round(Number(number) * scale);
  if (ms >= 1 && ms <= MAX_DELAY_MS) return ms;
  throw invalidValue(name, text, 'a time from 1 ms to 24 days, such as 30 (seconds), 500ms or 2m');
}

export function parseName<T extends string>(name: string, text: string, names: readonly T[]): T {
  return validateChoice(name, text.trim().toLowerCase(), names);
}
