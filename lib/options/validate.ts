import { invalidType, invalidValue } from './errors';
import { formatNumber, show } from './show';

/** The longest delay that a platform timer can hold. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** Gives `{}` for undefined. With `known`, any other key is refused, which catches typing slips. */
export function validateOptions<T extends object>(
  options: T | undefined,
  known?: readonly (keyof T & string)[],
): Partial<T> {
  if (options === undefined) return {};
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidType('options', options, 'an object');
  }
  if (known) for (const key of Object.keys(options)) validateChoice('an option name', key, known);
  return options;
}

export function validateInteger(name: string, value: unknown, min: number, max: number): number {
  if (Number.isInteger(value) && isBetween(value, min, max)) return value;
  const fail = typeof value === 'number' ? invalidValue : invalidType;
  throw fail(name, value, `an integer from ${formatNumber(min)} to ${formatNumber(max)}`);
}

export function validateNumber(name: string, value: unknown, min: number, max: number): number {
  if (isBetween(value, min, max)) return value;
  const fail = typeof value === 'number' ? invalidValue : invalidType;
  throw fail(name, value, `a number from ${formatNumber(min)} to ${formatNumber(max)}`);
}

export function validateChoice<T>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw invalidValue(name, value, `one of ${choices.map(show).join(', ')}`);
}

/** As `validateChoice`, for a word that people type: letter case and spaces around it do not matter. */
export function validateKeyword<T extends string>(
  name: string,
  value: unknown,
  words: readonly T[],
): T {
  const typed = typeof value === 'string' ? value.trim().toLowerCase() : undefined;
  return words.find((word) => word.toLowerCase() === typed) ?? validateChoice(name, value, words);
}

export function validateBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw invalidType(name, value, 'true or false');
  return value;
}

export function validateString(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalidType(name, value, 'a string');
  return value;
}

export function validateFunction<T>(name: string, value: T): T {
  if (typeof value !== 'function') throw invalidType(name, value, 'a function');
  return value;
}

export function validateSignal(signal: AbortSignal | undefined): AbortSignal | undefined {
  if (signal === undefined || hasMethod(signal, 'addEventListener')) return signal;
  throw invalidType('signal', signal, 'an AbortSignal');
}

/** Tests by shape, because `instanceof` fails across realms and across copies of a package. */
export function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof (value as Record<PropertyKey, unknown> | null | undefined)?.[name] === 'function';
}

function isBetween(value: unknown, min: number, max: number): value is number {
  return typeof value === 'number' && value >= min && value <= max;
}
