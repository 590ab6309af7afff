/** A page cannot stop its own code, so the work runs for as long as it takes. */
export function stoppable<T>(_ms: number, work: () => T): { value: T } | undefined {
  return { value: work() };
}

export function runQueuedJobs(): void {}
