import { commonPrefix } from '../sources/bytes';
import { SHORT_RUN } from './limits';

/** A match can run a few bytes further by chance, so this many at each end prove nothing. */
const CHANCE_BYTES = 4;

export interface Match {
  at: number;
  length: number;
}

/** Where the longest start of `needle` is in `bytes`, unless it is as long in a second place. */
export function findOnlyMatch(bytes: Buffer, needle: Buffer): Match | undefined {
  // `indexOf` is far faster than a loop, but takes quadratic time for a long needle in regular data.
  const head = needle.subarray(0, SHORT_RUN);
  const at = bytes.indexOf(head);
  if (at < 0) return undefined;
  if (bytes.includes(head, at + 1)) return scanForOnlyMatch(bytes, needle, at);
  return { at, length: commonPrefix(needle, bytes.subarray(at)) };
}

/** Whether the run from `start` to `end` is found nowhere else in `bytes`. */
export function isDistinctive(bytes: Buffer, start: number, end: number): boolean {
  const trim = Math.min(CHANCE_BYTES, (end - start) >> 3);
  return findOnlyMatch(bytes, bytes.subarray(start + trim, end - trim)) !== undefined;
}

/** The search of Knuth, Morris and Pratt, which takes linear time. */
function scanForOnlyMatch(bytes: Buffer, needle: Buffer, start: number): Match | undefined {
  // For each length of match, the longest shorter start of the needle that it ends in.
  const fallback = new Int32Array(needle.length + 1);
  const extend = (length: number, byte: number): number => {
    let kept = length === needle.length ? fallback[length] : length;
    while (kept > 0 && needle[kept] !== byte) kept = fallback[kept];
    return needle[kept] === byte ? kept + 1 : 0;
  };
  for (let at = 1; at < needle.length; at++) fallback[at + 1] = extend(fallback[at], needle[at]);

  let only: Match | undefined;
  let longest = 0;
  for (let at = start, length = 0; at < bytes.length; at++) {
    length = extend(length, bytes[at]);
    if (length < longest) continue;
    only = length > longest ? { at: at + 1 - length, length } : undefined;
    if (!only && length === needle.length) break;
    longest = length;
  }
  return only;
}
