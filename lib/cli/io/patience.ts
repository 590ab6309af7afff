export const TOO_LATE = Symbol('too late');

/** What the promise gives, or TOO_LATE if that takes over `ms`. Without `ms` it just waits. */
export async function within<T>(
  ms: number | undefined,
  promise: Promise<T>,
): Promise<T | typeof TOO_LATE> {
  if (ms === undefined) return promise;
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<typeof TOO_LATE>((resolve) => {
    // One more turn, so that what arrived while the process was kept waiting still counts.
    timer = setTimeout(() => setImmediate(resolve, TOO_LATE), ms);
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}
