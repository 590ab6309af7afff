import { commonPrefix } from '../sources/bytes';
import type { Scene } from './anchor';
import type { Steps } from './tape';

export type Stop = 'differs' | 'received-ended' | 'source-ended' | 'limit';

/**
 * Moves the scene on over all the bytes that are equal, up to the received offset `limit`, and
 * keeps `history` bytes of the source behind it. This is the whole path of data that is right.
 */
export function* compare(scene: Scene, history: number, limit: number): Steps<Stop> {
  const { received, source } = scene;
  while (scene.offset < limit) {
    const { offset, position } = scene;
    if (received.end === offset && (yield* received.need(offset + 1)) === offset) {
      return 'received-ended';
    }
    if (source.end <= position && (yield* source.need(position + 1)) <= position) {
      return 'source-ended';
    }
    const length = Math.min(received.end - offset, source.end - position, limit - offset);
    const same = commonPrefix(
      received.view(offset, offset + length),
      source.view(position, position + length),
    );
    scene.offset += same;
    scene.position += same;
    received.dropBefore(scene.offset);
    source.dropBefore(scene.position - history);
    if (same < length) return 'differs';
  }
  return 'limit';
}
