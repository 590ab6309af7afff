import { createHash } from 'node:crypto';

export const draws = (count, draw) => Array.from({ length: count }, () => draw());

/** A short digest of a value's JSON, to compare long sequences with ones that stdlib gave. */
export const fingerprint = (value) =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);

/** Patterns for `t.throws`. */
export const typeError = (message) => ({
  name: 'TypeError',
  code: 'ERR_INVALID_ARG_TYPE',
  message,
});
export const rangeError = (message) => ({
  name: 'RangeError',
  code: 'ERR_INVALID_ARG_VALUE',
  message,
});
