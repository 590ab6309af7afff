import { now } from '#platform/timers';
import { parsePositiveSize, type Size } from '../options/size';
import { type Condition, ScriptedStream } from './condition';
import { Input, type Script } from './script';

/** A long chunk goes out in slices of this much time. */
const SLICE_MS = 20;

/** How much time lost to a slow writer or reader may be made up for in a burst. */
const BURST_MS = 100;

/** Passes no more than this many bytes a second, at an even pace. */
export function throttle(bytesPerSecond: Size): Condition {
  return new ScriptedStream(pace(parsePositiveSize('bytesPerSecond', bytesPerSecond) / 1000));
}

/** Each slice is due at a time counted from the start, so a late timer delays no later slice. */
function* pace(bytesPerMs: number): Script {
  const input = new Input();
  const sliceSize = Math.ceil(bytesPerMs * SLICE_MS);
  yield* input.peek();
  let due = now();
  let timerLateness = 0;
  for (let bytes; (bytes = yield* input.take(sliceSize));) {
    due = Math.max(due, now() - BURST_MS - timerLateness) + bytes.length / bytesPerMs;
    if (due > now()) {
      yield { waitUntil: due };
      timerLateness = now() - due;
    }
    yield { send: bytes };
  }
}
