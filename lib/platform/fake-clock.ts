const TIMERS = ['setTimeout', 'setInterval', 'setImmediate'] as const;

/** Whether a test has put fakes in place of the global timers, so that a timer may never fire. */
export function hasFakeClock(): boolean {
  return TIMERS.some((name) => isFake(Reflect.get(globalThis, name)));
}

function isFake(timer: unknown): boolean {
  if (typeof timer !== 'function') return false;
  // Sinon's fakes, which Jest and Vitest use too, and Jest's legacy ones. A spy alone is no fake.
  if ('clock' in timer) return true;
  if ('getMockImplementation' in timer) {
    const { getMockImplementation } = timer as { getMockImplementation: () => unknown };
    return /_fakeSet/.test(
      (getMockImplementation.call(timer) as typeof timer | undefined)?.name ?? '',
    );
  }
  // Those of node:test are private methods of its MockTimers, bound to it.
  return /^bound #(createTimer|setImmediate)/.test(timer.name);
}
