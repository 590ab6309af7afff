import { Buffer } from '#stream';
import { allocate } from '../../sources/bytes';
import { snapshot } from '../model/snapshot';

/** A deep copy. Bytes get memory of their own, with stray bytes on both sides if there is a margin. */
export function ownCopy(chunk: unknown, margin = 0): unknown {
  if (!Buffer.isBuffer(chunk)) return snapshot(chunk);
  const memory = allocate(chunk.length + 2 * margin);
  if (margin > 0) memory.fill('#');
  memory.set(chunk, margin);
  return margin > 0 ? memory.subarray(margin, -margin) : memory;
}
