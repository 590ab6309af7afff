// Catches uncaught errors on Bun, which calls only listeners, and on Deno, which calls nothing
// unless there is one.
import { AsyncLocalStorage } from 'node:async_hooks';
import timers from 'node:timers';
import type { Claim } from './interceptor';
import { type Method, Patch } from './patch';
import { realProcess } from './runtime';
import { nextTurn, throwUncaught } from './timers';

const SCHEDULERS: [object, string[]][] = [
  [globalThis, ['setTimeout', 'setInterval', 'setImmediate', 'queueMicrotask']],
  [timers, ['setTimeout', 'setInterval', 'setImmediate']],
];

let patches: Patch[] | undefined;

/** Gives the function that stops it. `claim` must be the same each time. */
export function listenForEscapes(claim: Claim): () => void {
  let isStopped = false;

  const onException = (error: unknown, origin: string): void => {
    if (claim(error, origin === 'unhandledRejection')) return;
    giveBack('uncaughtException', () => throwUncaught(error));
  };
  const onRejection = (error: unknown): void => {
    if (!claim(error, true)) giveBack('unhandledRejection', () => void Promise.reject(error));
  };
  const listen = (verb: 'addListener' | 'removeListener'): void => {
    realProcess[verb]('uncaughtException', onException);
    realProcess[verb]('unhandledRejection', onRejection);
  };
  /** An error that only our listener has heard is raised again without it. */
  const giveBack = (event: string, raise: () => void): void => {
    if (realProcess.listenerCount(event) > 1) return;
    listen('removeListener');
    raise();
    nextTurn(() => isStopped || listen('addListener'));
  };

  patches ??= SCHEDULERS.flatMap(([target, names]) =>
    names.map((name) => new Patch(target, name, (schedule) => catching(schedule, claim))),
  );
  for (const patch of patches) patch.apply();
  listen('addListener');
  return () => {
    isStopped = true;
    for (const patch of patches ?? []) patch.remove();
    listen('removeListener');
  };
}

/** By the time that these runtimes report a callback's throw, they may have left its context. */
function catching(schedule: Method, claim: Claim): Method {
  const guarded = (task: Method): Method =>
    AsyncLocalStorage.bind(function (this: unknown, ...args: unknown[]) {
      try {
        task.apply(this, args);
      } catch (error) {
        if (!claim(error, false)) throw error;
      }
    });
  return new Proxy(schedule, {
    apply: (_, self, [task, ...rest]: unknown[]) =>
      schedule.call(self, typeof task === 'function' ? guarded(task as Method) : task, ...rest),
  });
}
