import { validateBoolean, validateFunction, validateString } from '../options/validate';
import { invalidType } from '../options/errors';

export interface BufferingOptions {
  /** Whether the stream carries the values themselves, and not bytes. False by default. */
  objectMode?: boolean;
  /** How many bytes, or values in object mode, the stream may hold. */
  highWaterMark?: number;
}

export interface ValueStreamOptions extends BufferingOptions {
  /** Decodes the bytes into strings. */
  encoding?: BufferEncoding | null;
  /** What goes between two values outside object mode. A newline by default. */
  sep?: string;
}

export interface IterOption {
  /** How many values to give. No end by default. */
  iter?: number;
}

export interface SerializeOption {
  /** Turns a value into text or bytes outside object mode. `JSON.stringify` by default. */
  serialize?(this: void, value: unknown): string | Uint8Array;
}

export type Serialize = (value: unknown) => unknown;

export function bufferingOptions({
  objectMode = false,
  highWaterMark,
}: BufferingOptions): BufferingOptions {
  validateBoolean('objectMode', objectMode);
  if (highWaterMark === undefined) return { objectMode };
  if (typeof highWaterMark !== 'number' || !(highWaterMark >= 0)) {
    throw invalidType('highWaterMark', highWaterMark, 'a number from 0 up');
  }
  // stdlib takes fractions and Infinity, which Node's streams refuse.
  const whole = Math.min(Math.floor(highWaterMark), Number.MAX_SAFE_INTEGER);
  return { objectMode, highWaterMark: whole };
}

export function encodingOption({ encoding }: ValueStreamOptions): BufferEncoding | undefined {
  if (encoding === undefined || encoding === null) return undefined;
  return validateString('encoding', encoding) as BufferEncoding;
}

export function serializeOption({ serialize }: SerializeOption): Serialize {
  return serialize === undefined ? toJson : validateFunction('serialize', serialize);
}

// For a finite number both ways give the same text. Each is twice as fast at one kind of number.

function toJson(value: unknown): string {
  return Number.isInteger(value) ? `${value as number}` : JSON.stringify(value);
}

export function numberToText(value: unknown): string {
  return Number.isFinite(value) ? toJson(value) : String(value);
}
