import { commonPrefix, commonSuffix } from '../sources/bytes';
import { type Anchor, isDistinctive, type Locator, type Scene } from './anchor';
import { LONG_RUN, SEARCH_WINDOW, SHORT_RUN } from './limits';
import type { Steps } from './tape';

/** Real data repeats phrases, so a run that is out of place has to be longer than one. */
const MOVED_RUN = 128;

/** Locates the bytes of any source by searching the part of it that is near the fault. */
export const windowLocator: Locator = { range: SEARCH_WINDOW, history: SEARCH_WINDOW, locate };

/** Waits for the part of the source that is searched, and gives its end. */
export function needWindow({ source, position }: Scene): Steps<number> {
  return source.need(position + SEARCH_WINDOW + LONG_RUN);
}

function* locate(scene: Scene, probe: number): Steps<Anchor | undefined> {
  const { received, source } = scene;
  const windowEnd = yield* needWindow(scene);
  const end = yield* received.need(probe + LONG_RUN);
  const window = source.view(source.start, windowEnd);
  const ahead = received.view(probe, end);

  const hit = findOnlyMatch(window, ahead);
  if (hit === undefined) return undefined;
  const back = commonSuffix(received.view(received.start, probe), window.subarray(0, hit));
  const forward = commonPrefix(ahead, window.subarray(hit));
  if (back + forward < MOVED_RUN && forward < ahead.length) return undefined;
  if (!isDistinctive(window, hit - Math.min(back, LONG_RUN), hit + forward)) return undefined;
  return { offset: probe - back, position: source.start + hit - back, length: back + forward };
}

/** Searches for ever more of the start of `bytes`, until it is found once or not at all. */
function findOnlyMatch(window: Buffer, bytes: Buffer): number | undefined {
  if (bytes.length < SHORT_RUN) return undefined;
  for (let length = SHORT_RUN; length < 2 * bytes.length; length *= 2) {
    const needle = bytes.subarray(0, length);
    const hit = window.indexOf(needle);
    if (hit < 0) return undefined;
    if (!window.includes(needle, hit + 1)) return hit;
  }
  return undefined;
}
