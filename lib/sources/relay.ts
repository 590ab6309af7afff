// A check that runs just behind the stream that feeds it would encrypt every block a second time.
// Copying is several times as fast, so the stream leaves it a private copy of each chunk.
import type { Keystream } from '#platform/aes';
import { copyOf } from './bytes';
import type { Cursor } from './recipe';

/** Smaller chunks cost more to keep than to make again. */
const MIN_COPY = 16 * 1024;
/** Copies reach no further ahead of the follower than this, which bounds their memory. */
const MAX_LEAD = 1024 * 1024;

interface Follower {
  readonly seed: number;
  position: number;
  /** In order, with no overlap. Each ends after `position`. */
  readonly copies: { start: number; bytes: Buffer }[];
}

/** Only the one that read last is served. Any other makes its own bytes. */
let latest: Follower | undefined;

/** A replay of `seed` from `start`, which copies what a follower will soon need. */
export function lead(seed: number, start: number, open: (start: number) => Keystream): Cursor {
  const next = open(start);
  let position = start;
  return {
    read(length: number): Buffer {
      const chunk = next(length);
      if (latest?.seed === seed) offer(latest, position, chunk);
      position += length;
      return chunk;
    },
  };
}

/** A replay of `seed` from `start`, which makes only the bytes that it has no copy of. */
export function follow(seed: number, start: number, open: (start: number) => Keystream): Cursor {
  const follower: Follower = { seed, position: start, copies: [] };
  let next: Keystream | undefined;
  return {
    read(max: number): Buffer {
      latest = follower;
      const gap = (follower.copies[0]?.start ?? Infinity) - follower.position;
      next = gap > 0 ? (next ?? open(follower.position)) : undefined;
      const chunk = next ? next(Math.min(max, gap)) : takeCopy(follower, max);
      follower.position += chunk.length;
      return chunk;
    },
    close(): void {
      if (latest === follower) latest = undefined;
    },
  };
}

function offer({ position, copies }: Follower, start: number, chunk: Buffer): void {
  const last = copies.at(-1);
  const from = Math.max(start, last ? last.start + last.bytes.length : position);
  const end = start + chunk.length;
  if (end - from < MIN_COPY || end - position > MAX_LEAD) return;
  copies.push({ start: from, bytes: copyOf(chunk.subarray(from - start)) });
}

function takeCopy({ position, copies }: Follower, max: number): Buffer {
  const { start, bytes } = copies[0];
  const rest = bytes.subarray(position - start);
  if (rest.length <= max) copies.shift();
  return position === start && rest.length <= max ? bytes : copyOf(rest.subarray(0, max));
}
