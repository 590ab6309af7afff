import type { Cancel } from '../node/timers';

// Taken once, at load, so that a test's fake timers cannot stop a verdict.
const { setTimeout, clearTimeout } = globalThis;

/** Real milliseconds. */
export const now: () => number = performance.now.bind(performance);

export function after(ms: number, callback: () => void): Cancel {
  const timer = setTimeout(callback, ms);
  return () => clearTimeout(timer);
}

export function nextTurn(callback: () => void): Cancel {
  return after(0, callback);
}

export const nextTick: (callback: () => void) => void = queueMicrotask.bind(globalThis);
