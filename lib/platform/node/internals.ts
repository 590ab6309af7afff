// The runtime's private parts. Where one is missing, the answer is the one that blames nobody.
import { AsyncResource } from 'node:async_hooks';
import { isNode, realProcess } from './runtime';

/** The method of `process` that the runtime calls with each uncaught error, before any listener. */
export const FATAL_HANDLER = '_fatalException';

interface TimerFields {
  _destroyed?: boolean;
  _idleTimeout?: number;
  _repeat?: unknown;
}

const handleFatal: unknown = Reflect.get(realProcess, FATAL_HANDLER);

/**
 * Has Node recover as from an uncaught error, and tells no listener. Nothing else closes the async
 * scopes that interrupted code left open, over which Node would abort.
 */
export function recoverFrom(error: unknown): void {
  if (typeof handleFatal !== 'function') return;
  const emit = Object.getOwnPropertyDescriptor(realProcess, 'emit');
  const silent = { value: () => true, configurable: true, writable: true };
  Reflect.defineProperty(realProcess, 'emit', silent);
  try {
    handleFatal.call(realProcess, error, false);
  } finally {
    if (emit) Reflect.defineProperty(realProcess, 'emit', emit);
    else Reflect.deleteProperty(realProcess, 'emit');
  }
}

/** Runs the ticks and promise jobs that are queued, now. From inside a promise job, only the ticks. */
export function runQueuedJobs(): void {
  const run: unknown = Reflect.get(realProcess, '_tickCallback');
  if (!isNode || typeof run !== 'function') return;
  const restore = run.name === 'deprecated' ? muteOneDeprecation() : undefined;
  try {
    run.call(realProcess);
  } finally {
    restore?.();
  }
}

/** For `--pending-deprecation`. The first look at the setting restores it, so the jobs see the true one. */
function muteOneDeprecation(): () => void {
  const key = 'noDeprecation';
  const setting = Object.getOwnPropertyDescriptor(realProcess, key);
  const restore = (): boolean =>
    setting
      ? Reflect.defineProperty(realProcess, key, setting)
      : Reflect.deleteProperty(realProcess, key);
  Reflect.defineProperty(realProcess, key, { configurable: true, get: () => (restore(), true) });
  return restore;
}

type Callback = (this: unknown, ...args: unknown[]) => void;

/** For a file request that is being made: `wrap` gets its callback, and gives the one to call. */
export function onFileCallback(request: object, wrap: (callback: Callback) => Callback): void {
  const earlier = Reflect.getOwnPropertyDescriptor(request, 'oncomplete');
  let callback: Callback | undefined;
  Reflect.defineProperty(request, 'oncomplete', {
    configurable: true,
    get: earlier?.get ?? ((): Callback | undefined => callback),
    set: (given: Callback) => (earlier?.set ? earlier.set(wrap(given)) : (callback = wrap(given))),
  });
}

/** Has `defer` pass on the callback of a file request that is being made, as a slow thread would. */
export function deferCallback(request: object, defer: (call: () => void) => void): void {
  onFileCallback(request, (callback) => (...args) => {
    const call = (): void => callback.apply(request, args);
    // Stats come in an array that the next request fills again.
    if (args.some((arg) => ArrayBuffer.isView(arg))) call();
    else defer(call);
  });
}

/** The object in JavaScript that a native handle works for, or an empty one. */
export function wrapperOf(handle: object): object {
  const key = Object.getOwnPropertySymbols(handle).find(
    (key) => key.description === 'owner_symbol',
  );
  return Object(key && Reflect.get(handle, key)) as object;
}

/** Whether a tick is the one in which a new stream's `_construct` is called. */
export function isStreamConstruction(tick: object): boolean {
  return (tick as { callback?: Callback }).callback?.name === 'constructNT';
}

/** Undefined for a promise job, a tick or a nested scope, which go on with the task before. */
export function taskKindOf(resource: object): 'immediate' | 'other' | undefined {
  if ('then' in resource || resource instanceof AsyncResource) return undefined;
  if ('_onImmediate' in resource) return 'immediate';
  return 'callback' in resource && !('oncomplete' in resource) ? undefined : 'other';
}

export function timerSettings(timer: object): { delay: number; repeats: boolean } {
  const { _idleTimeout: delay = Infinity, _repeat } = timer as TimerFields;
  return { delay, repeats: Boolean(_repeat) };
}

export function isPendingTimer(timer: NodeJS.Timeout): boolean {
  return (timer as TimerFields)._destroyed === false;
}

/** Whether it was set for at most `ms`. An interval that does not hold the process never is. */
export function isShortTimer(timer: NodeJS.Timeout, ms: number): boolean {
  const { delay, repeats } = timerSettings(timer);
  return delay <= ms && (timer.hasRef() || !repeats);
}
