export const MAX_SHARDS = 1_000_000;

/** Share `index` of `count`, counted from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** The whole numbers from `start` up to, but not including, `end`. */
export interface Span {
  start: number;
  end: number;
}

/** The shares follow one another, differ by at most 1 in length, and together are the whole. */
export function shareOf({ start, end }: Span, { index, count }: Shard): Span {
  // In integers, because the product may be past 2^53.
  const bound = (shares: number): number =>
    start + Number((BigInt(end - start) * BigInt(shares)) / BigInt(count));
  return { start: bound(index - 1), end: bound(index) };
}
