import type { Cancel } from '../node/timers';

// Taken once, at load, so that a test's fake timers cannot stop a verdict.
const { setTimeout, clearTimeout } = globalThis;

/** Real milliseconds. */
export const now: () => number = performance.now.bind(performance);

export function after(ms: number, callback: () => void): Cancel {
  const timer = setTimeout(callback, ms);
  return () => clearTimeout(timer);
}

/**
 * A timer, so that it comes after the ticks of readable-stream, which are timers too. Then a
 * message, because a timer that is set from a run of timers is held back for 4 ms.
 */
export function nextTurn(callback: () => void): Cancel {
  // jsdom has no MessageChannel.
  if (typeof MessageChannel === 'undefined') return after(0, callback);
  let cancel = after(0, () => (cancel = afterMessage(callback)));
  return () => cancel();
}

function afterMessage(callback: () => void): Cancel {
  const { port1, port2 } = new MessageChannel();
  const listener = (): void => {
    cancel();
    callback();
  };
  const cancel = (): void => {
    port1.removeEventListener('message', listener);
    port1.close();
  };
  port1.addEventListener('message', listener);
  port1.start();
  port2.postMessage(undefined);
  return cancel;
}

export const nextTick: (callback: () => void) => void = queueMicrotask.bind(globalThis);

export function turn(): Promise<void> {
  return new Promise((resolve) => nextTurn(resolve));
}
