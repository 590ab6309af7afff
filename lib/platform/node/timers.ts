import * as timers from 'node:timers';

// Taken once, at load, so that a test's fake timers cannot stop a verdict.
const { setTimeout, clearTimeout, setImmediate, clearImmediate } = timers;

export type Cancel = () => void;

/** Calls back after `ms` of real time. */
export function after(ms: number, callback: () => void): Cancel {
  const timer = setTimeout(callback, ms);
  return () => clearTimeout(timer);
}

/** Calls back on the next turn of the event loop, once timers and I/O have had theirs. */
export function nextTurn(callback: () => void): Cancel {
  const immediate = setImmediate(callback);
  return () => clearImmediate(immediate);
}

/** Calls back once the running code is done, and before the events that a stream queues later. */
export const nextTick: (callback: () => void) => void = process.nextTick.bind(process);
