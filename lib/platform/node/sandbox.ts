// Catches what code under test throws from timers and promises, before a test runner sees it.
import { AsyncLocalStorage, createHook, executionAsyncId } from 'node:async_hooks';
import { clearTimeout } from 'node:timers';
import { Interceptor } from './interceptor';
import { deferCallback, isPendingTimer, isShortTimer } from './internals';
import { listenForEscapes } from './other-runtimes';
import { isNode } from './runtime';
import { after, nextTurn } from './timers';
import { webWriterPatches } from './web-writers';

/** What code has waited for, beside the event loop's own turns. */
export type Wait = 'timer' | 'io';

export interface Sandbox {
  /** Undefined where the platform does not tell. */
  readonly waits?: ReadonlySet<Wait>;
  /** The first few Web streams that its code has written into, where the platform tells. */
  readonly webWritables?: readonly unknown[];
  /** Whatever `work` starts belongs to this sandbox. */
  run<T>(work: () => T): T;
  /** Says that its work was cut short, so that timers left running may not hold the process. */
  abandon(): void;
  /** From now on, a file operation calls back late whenever `isLate` says so. */
  delayFileCallbacks?(isLate: () => boolean): void;
}

export interface Sandboxes {
  create(onEscape: (error: unknown) => void): Sandbox;
  /** Whether a file operation or a timer of at most `ms`, started in any of them, is still to end. */
  hasWorkDue(ms: number): boolean;
  close(): void;
}

type Timer = NodeJS.Timeout;

interface Owner {
  readonly waits: Set<Wait>;
  readonly webWritables: unknown[];
  /** Shared by the sandboxes of one set. */
  readonly timers: Map<Timer, Owner>;
  readonly onEscape: (error: unknown) => void;
  isLate?: () => boolean;
  isAbandoned?: boolean;
  hasThrown?: boolean;
  isReporting?: boolean;
}

const TURNS = new Set(['PROMISE', 'TickObject', 'Microtask', 'Immediate']);
const LATE_MS = 10;
/** Keeping every one would look like a leak. */
const MOST_WEB_WRITABLES = 16;
const FILE_REQUESTS = new Set(['FSREQCALLBACK', 'FSREQPROMISE']);

const owners = new AsyncLocalStorage<Owner>();
const openSets = new Set<Owner['timers']>();
/** The size at which each set's timers are next swept. */
const sweepSizes = new WeakMap<Owner['timers'], number>();
const interceptor = new Interceptor(claim);
const patches = isNode ? webWriterPatches(noteWebWritable) : [];
/** The file operations that have yet to call back, by their async id. */
const requests = new Map<number, Owner>();
/** Deno enters an immediate's context only after the hook. */
const immediates = isNode ? undefined : new Map<number, Owner | undefined>();
/** The callback that was entered last. */
let lastId = 0;
let lastOwner: Owner | undefined;
let stopListening: (() => void) | undefined;

const hook = createHook({
  init(id, type, _trigger, resource) {
    interceptor.renew();
    const owner = TURNS.has(type) ? undefined : owners.getStore();
    owner?.waits.add(type === 'Timeout' ? 'timer' : 'io');
    if (type === 'Timeout' && owner) addTimer(owner, resource as Timer);
    if (owner && FILE_REQUESTS.has(type)) requests.set(id, owner);
    if (type === 'FSREQCALLBACK' && owner?.isLate?.())
      deferCallback(resource, (call) => after(LATE_MS, call));
    if (type === 'Immediate') immediates?.set(id, owners.getStore());
  },
  before(id) {
    interceptor.renew();
    lastId = id;
    lastOwner = owners.getStore() ?? immediates?.get(id);
    immediates?.delete(id);
    if (requests.size > 0) requests.delete(id);
  },
});

export function openSandboxes(): Sandboxes {
  const timers: Owner['timers'] = new Map();
  if (openSets.size === 0) startWatching();
  openSets.add(timers);

  return {
    create(onEscape) {
      const owner: Owner = { waits: new Set(), webWritables: [], timers, onEscape };
      return {
        waits: isNode ? owner.waits : undefined,
        webWritables: owner.webWritables,
        run: (work) => runAs(owner, work),
        delayFileCallbacks: (isLate) => void (owner.isLate = isLate),
        abandon: () => void (owner.isAbandoned = true),
      };
    },
    hasWorkDue: (ms) =>
      liveTimers(timers).some((timer) => isShortTimer(timer, ms)) ||
      [...requests.values()].some((owner) => owner.timers === timers),
    close() {
      // Others stay as they are: a library may share one timer among all its streams.
      for (const [timer, { hasThrown, isAbandoned }] of timers) {
        if (hasThrown) clearTimeout(timer);
        else if (isAbandoned) timer.unref();
      }
      timers.clear();
      openSets.delete(timers);
      if (openSets.size === 0) stopWatching();
    },
  };
}

/** A timer that has fired still holds its callback and arguments, which would look like a leak. */
function addTimer(owner: Owner, timer: Timer): void {
  const { timers } = owner;
  if (timers.size >= (sweepSizes.get(timers) ?? 0)) {
    sweepSizes.set(timers, 2 * liveTimers(timers).length);
  }
  timers.set(timer, owner);
}

function liveTimers(timers: Owner['timers']): Timer[] {
  for (const timer of timers.keys()) if (!isPendingTimer(timer)) timers.delete(timer);
  return [...timers.keys()];
}

function noteWebWritable(writable: unknown): void {
  const known = owners.getStore()?.webWritables;
  if (known && known.length < MOST_WEB_WRITABLES) known.push(writable);
}

function startWatching(): void {
  for (const patch of patches) patch.apply();
  interceptor.start();
  if (!isNode) stopListening = listenForEscapes(claim);
  hook.enable();
}

function stopWatching(): void {
  hook.disable();
  owners.disable();
  lastOwner = undefined;
  immediates?.clear();
  requests.clear();
  interceptor.stop();
  for (const patch of patches) patch.remove();
  stopListening?.();
}

function runAs<T>(owner: Owner, work: () => T): T {
  try {
    return owners.run(owner, work);
  } finally {
    interceptor.renew();
  }
}

function claim(error: unknown, isRejection: boolean): boolean {
  const owner = owners.getStore() ?? (isRejection ? undefined : ownerOfLastCallback());
  if (!owner || !openSets.has(owner.timers)) return false;
  if (owner.isReporting) return true;
  owner.hasThrown = owner.isReporting = true;
  // Later, because Node loops for ever if the next immediate is cleared after one has thrown.
  nextTurn(() => {
    owner.isReporting = false;
    owner.onEscape(error);
  });
  return true;
}

/** A throw from `queueMicrotask` is reported after its context has been left. */
function ownerOfLastCallback(): Owner | undefined {
  return [0, lastId].includes(executionAsyncId()) ? lastOwner : undefined;
}
