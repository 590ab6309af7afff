// Real time, whether a test installs fake timers before this file is loaded or after.
import { scheduler } from 'node:timers/promises';
import { realProcess } from './runtime';

type Scheduler = typeof scheduler;

// Fakes replace the globals, the exports of node:timers and the scheduler's own properties, but
// the methods of its class still reach the timers inside Node. Bun's has no class.
const schedulerClass = Object.getPrototypeOf(scheduler) as object;
const realScheduler = ('yield' in schedulerClass ? schedulerClass : { ...scheduler }) as Scheduler;

export type Cancel = () => void;

/** Real milliseconds. Fakes replace `Date`, `performance` and `hrtime`, but not `uptime`. */
export function now(): number {
  return realProcess.uptime() * 1000;
}

/** Calls back after `ms` of real time. */
export function after(ms: number, callback: () => void): Cancel {
  const controller = new AbortController();
  const wait = realScheduler.wait.call(scheduler, ms, { signal: controller.signal });
  const cancel = whenDue(wait, callback);
  return () => {
    cancel();
    controller.abort(null);
  };
}

/** Calls back on the next turn of the event loop, once timers and I/O have had theirs. */
export function nextTurn(callback: () => void): Cancel {
  return whenDue(turn(), callback);
}

/** `nextTurn` as a promise. */
export function turn(): Promise<void> {
  return realScheduler.yield.call(scheduler);
}

/** Calls back once the running code is done, and before the events that a stream queues later. */
export function nextTick(callback: () => void): void {
  realProcess.nextTick(callback);
}

function whenDue(due: Promise<void>, callback: () => void): Cancel {
  let isCancelled = false;
  const onAbort = (): void => {};
  const call = (): void => {
    try {
      if (!isCancelled) callback();
    } catch (error) {
      throwUncaught(error);
    }
  };
  due.then(call, onAbort);
  return () => void (isCancelled = true);
}

/** As from any timer, a throw is an uncaught exception, not a rejection. */
export function throwUncaught(error: unknown): void {
  nextTick(() => {
    throw error;
  });
}
