import { commonSuffix } from '../sources/bytes';
import type { Anchor, Locator, Scene } from './anchor';
import { InPlaceScan } from './in-place';
import { LAST_RUN, LONG_RUN, SEARCH_WINDOW } from './limits';
import { isDistinctive } from './search';
import type { Steps } from './tape';
import { needWindow } from './window-locator';

const MIN_STRIDE = 16;
const MAX_STRIDE = 64 * 1024;

/**
 * Finds the first bytes after a fault whose place in the source is sure. It probes ever further
 * apart, up to `reach` bytes on; a locator then follows its match back to where it starts.
 */
export function* findAnchor(
  scene: Scene,
  locator: Locator,
  reach: number,
): Steps<Anchor | undefined> {
  const { received, source, offset, position } = scene;
  const inPlace = new InPlaceScan(scene);
  for (let gap = 0; gap <= reach; gap += Math.min(Math.max(gap >> 2, MIN_STRIDE), MAX_STRIDE)) {
    const probe = offset + gap;
    const isInRange = gap <= locator.range + MAX_STRIDE;
    const anchor =
      (yield* inPlace.upTo(gap)) ?? (isInRange ? yield* locator.locate(scene, probe) : undefined);
    if (anchor) return anchor;
    if ((yield* received.need(probe + 1)) <= probe) {
      return (yield* alignEnds(scene)) ?? inPlace.lastRun;
    }
    if (gap > SEARCH_WINDOW + MAX_STRIDE) {
      received.dropBefore(probe - SEARCH_WINDOW);
      source.dropBefore(position + gap - SEARCH_WINDOW);
    }
  }
  return inPlace.lastRun;
}

/** Too few bytes are left to search for. But if both sides end alike, that tells where they belong. */
function* alignEnds(scene: Scene): Steps<Anchor | undefined> {
  const { received, source } = scene;
  if (received.state !== 'ended') return undefined;
  const sourceEnd = yield* needWindow(scene);
  if ((yield* source.need(sourceEnd + 1)) > sourceEnd) return undefined;

  const window = source.view(source.start, sourceEnd);
  const length = commonSuffix(received.view(received.start, received.end), window);
  const start = window.length - length;
  if (length < LAST_RUN) return undefined;
  if (!isDistinctive(window, start, Math.min(start + LONG_RUN, window.length))) return undefined;
  return { offset: received.end - length, position: sourceEnd - length, length };
}
