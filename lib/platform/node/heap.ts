import { loadBuiltin, realProcess } from './runtime';

/** V8 counts its nursery in the limit, though nothing that is kept stays there. */
const NURSERY = (parseInt(realProcess.versions.v8) >= 13 ? 192 : 48) * 2 ** 20;

/** The most bytes that lasting values may take on the heap. */
export function heapLimit(): number {
  const limit = loadBuiltin('node:v8').getHeapStatistics().heap_size_limit || Infinity;
  // A machine with little memory has a smaller nursery.
  return Math.max(limit - NURSERY, limit / 4);
}
