// Notices a function that gives other bytes each time, without calling it an extra time.
import { Buffer } from '#stream';
import { commonPrefix, NO_BYTES } from './bytes';
import { type Chunk, type Cursor, whenReady } from './recipe';

const WITNESSED_BYTES = 64 * 1024;
const REPLAYS_KEPT = 4;

interface Replay {
  format: string;
  head: Buffer;
  length: number;
  isEnded: boolean;
}

const recentReplays = new WeakMap<object, Replay[]>();

/** Keeps the first bytes of a replay of `source`, to compare with those of its other replays. */
export function witnessed(source: object, format: string, cursor: Cursor): Cursor {
  const replay: Replay = { format, head: NO_BYTES, length: 0, isEnded: false };
  recentReplays.set(source, [...(recentReplays.get(source) ?? []), replay].slice(-REPLAYS_KEPT));

  const record = (chunk: Chunk): Chunk => {
    if (replay.length === WITNESSED_BYTES) return chunk;
    if (chunk) append(replay, chunk);
    else replay.isEnded = true;
    return chunk;
  };
  return {
    read: (max) => whenReady(cursor.read(max), record),
    close: () => cursor.close?.(),
    strayedAt: (offset) =>
      (recentReplays.get(source) as Replay[]).some(
        (other) => other.format === format && firstDifference(replay, other) === offset,
      ),
  };
}

function append(replay: Replay, chunk: Buffer): void {
  const length = Math.min(replay.length + chunk.length, WITNESSED_BYTES);
  if (length > replay.head.length) {
    replay.head = Buffer.concat([replay.head], Math.min(2 * length, WITNESSED_BYTES));
  }
  replay.length += chunk.copy(replay.head, replay.length);
}

function firstDifference(first: Replay, second: Replay): number | undefined {
  const [shorter, longer] = first.length < second.length ? [first, second] : [second, first];
  const same = commonPrefix(shorter.head.subarray(0, shorter.length), longer.head);
  return same < shorter.length || (shorter.isEnded && same < longer.length) ? same : undefined;
}
