/** A browser does not tell. */
export function heapLimit(): number {
  return Infinity;
}
