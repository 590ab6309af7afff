// stdlib throws a TypeError for nearly every bad argument, out of range or not, and so do these.
import { invalidType } from '../options/errors';

/** An integer from `min` up. There is no upper limit: stdlib writes "no end" as 1e308. */
export function validateCount(name: string, value: unknown, min = 0): number {
  if (Number.isInteger(value) && (value as number) >= min) return value as number;
  throw invalidType(name, value, `an integer from ${min} up`);
}

/** As `validateCount`, but a count that is left out or `Infinity` means no end. */
export function validateCountOrEndless(name: string, value: unknown, min = 0): number {
  return value === undefined || value === Infinity ? Infinity : validateCount(name, value, min);
}

/** Whether a value is an array, a typed array or another object with a `length`. */
export function isArrayLike(value: unknown): value is ArrayLike<unknown> {
  if (Array.isArray(value)) return true;
  if (typeof value !== 'object' || value === null) return false;
  const { length } = value as ArrayLike<unknown>;
  return Number.isSafeInteger(length) && length >= 0;
}

/** `'Uint32Array'` and the like, in any realm. Undefined for all but typed arrays and views. */
export function typedArrayName(value: unknown): string | undefined {
  return ArrayBuffer.isView(value) ? (value as Uint8Array)[Symbol.toStringTag] : undefined;
}
