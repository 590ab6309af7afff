import { loadBuiltin } from './runtime';

/** The most bytes that the heap may grow to. */
export function heapLimit(): number {
  return loadBuiltin('node:v8').getHeapStatistics().heap_size_limit || Infinity;
}
