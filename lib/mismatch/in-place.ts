import type { Anchor, Scene } from './anchor';
import { LAST_RUN, LONG_RUN, SHORT_RUN } from './limits';
import { isDistinctive } from './search';
import type { Steps } from './tape';

/** Further from the fault than this, only a long run counts, because a short one costs a search. */
const SHORT_RUN_RANGE = 64 * 1024;
const NEARBY = 2 * LONG_RUN;

/** Looks for the stream to be right again at the very offsets that it should have. */
export class InPlaceScan {
  /** A run that the end of either side cut short. It counts only if nothing better is found. */
  lastRun: Anchor | undefined;
  readonly #scene: Scene;
  /** The distance from the fault at which the scan goes on. */
  #scanned = 1;

  constructor(scene: Scene) {
    this.#scene = scene;
  }

  /** Gives the first convincing run that starts at most `gap` bytes after the fault. */
  *upTo(gap: number): Steps<Anchor | undefined> {
    const { received, source, offset, position } = this.#scene;
    const from = this.#scanned;
    if (from > gap) return undefined;
    const sourceEnd = yield* source.need(position + gap + LONG_RUN + NEARBY);
    const receivedEnd = yield* received.need(offset + gap + LONG_RUN + 1);
    const expected = source.view(position + from, sourceEnd);
    const actual = received.view(offset + from, receivedEnd);
    const shared = Math.min(expected.length, actual.length);
    const starts = Math.min(gap - from + 1, shared);

    let at = nextMatch(expected, actual, 0, starts);
    while (at < starts) {
      const end = endOfMatch(expected, actual, at, Math.min(at + LONG_RUN, shared));
      if (end - at >= SHORT_RUN || end === shared) {
        const run = {
          offset: offset + from + at,
          position: position + from + at,
          length: end - at,
        };
        if (this.#isConvincing(run)) return run;
        const isEnough = run.length >= LAST_RUN || expected.length === actual.length;
        if (end === shared && isEnough) this.lastRun = run;
      }
      at = nextMatch(expected, actual, end + 1, starts);
    }
    this.#scanned = Math.max(from + at, gap + 1);
    return undefined;
  }

  /** Padding matches in any place, so a short run must be unlike the bytes near it. */
  #isConvincing({ offset, position, length }: Anchor): boolean {
    if (length === LONG_RUN) return true;
    if (length < SHORT_RUN || offset - this.#scene.offset > SHORT_RUN_RANGE) return false;
    const { source } = this.#scene;
    const start = Math.max(position - NEARBY, source.start);
    const nearby = source.view(start, position + length + NEARBY);
    return isDistinctive(nearby, position - start, position - start + length);
  }
}

function nextMatch(first: Buffer, second: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && first[at] !== second[at]) at++;
  return at;
}

function endOfMatch(first: Buffer, second: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && first[at] === second[at]) at++;
  return at;
}
