import { commonSuffix } from '../sources/bytes';
import type { Anchor, Locator, Scene } from './anchor';
import { LONG_RUN, SEARCH_WINDOW, SHORT_RUN } from './limits';
import { findOnlyMatch, isDistinctive } from './search';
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

  const match = ahead.length >= SHORT_RUN && findOnlyMatch(window, ahead);
  if (!match) return undefined;
  const { at: hit, length: forward } = match;
  const back = commonSuffix(received.view(received.start, probe), window.subarray(0, hit));
  if (back + forward < MOVED_RUN && forward < ahead.length) return undefined;
  if (!isDistinctive(window, hit - Math.min(back, LONG_RUN), hit + forward)) return undefined;
  return { offset: probe - back, position: source.start + hit - back, length: back + forward };
}
