import { invalidValue } from '../../options/errors';
import { MAX_SHARDS, type Shard } from '../../options/share';

export type { Shard };

/** `'2/8'` as `{ index: 2, count: 8 }`. */
export function parseShard(text: string): Shard {
  const [, index, count] = (/^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= count && count <= MAX_SHARDS) return { index, count };
  const allowed = 'a share such as 2/8, counted from 1/8 to 8/8, of at most 1,000,000 shares';
  throw invalidValue('--shard', text, allowed);
}

export function formatShard({ index, count }: Shard): string {
  return `${index}/${count}`;
}
