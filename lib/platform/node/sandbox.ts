// Catches what code under test throws from timers and promises, before a test runner sees it.
import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { clearTimeout } from 'node:timers';
import { runInThisContext } from 'node:vm';
import { nextTurn } from './timers';

/** What code has waited for, beside the event loop's own turns. */
export type Wait = 'timer' | 'io';

export interface Sandbox {
  /** Undefined where the platform does not tell. */
  readonly waits?: ReadonlySet<Wait>;
  /** Whatever `work` starts belongs to this sandbox. */
  run<T>(work: () => T): T;
  /** Says that its work was cut short, so that timers left running may not hold the process. */
  abandon(): void;
}

export interface Sandboxes {
  create(onEscape: (error: unknown) => void): Sandbox;
  /** Whether a timer of at most `ms`, started in any of them, has yet to fire. */
  hasTimer(ms: number): boolean;
  close(): void;
}

type Timer = NodeJS.Timeout & { _destroyed: boolean; _idleTimeout: number; _repeat: unknown };
type Emit = (event: string, ...args: unknown[]) => boolean;

interface Owner {
  readonly waits: Set<Wait>;
  /** Shared by the sandboxes of one set. */
  readonly timers: Map<Timer, Owner>;
  readonly onEscape: (error: unknown) => void;
  isAbandoned?: boolean;
  hasThrown?: boolean;
}

const TURNS = new Set(['PROMISE', 'TickObject', 'Microtask', 'Immediate']);
const ESCAPES = new Set(['uncaughtExceptionMonitor', 'uncaughtException', 'unhandledRejection']);

const owners = new AsyncLocalStorage<Owner>();
const openSets = new Set<Owner['timers']>();
let lastOwner: Owner | undefined;
let stopIntercepting: () => void;

const hook = createHook({
  init(_id, type, _trigger, resource) {
    const owner = TURNS.has(type) ? undefined : owners.getStore();
    owner?.waits.add(type === 'Timeout' ? 'timer' : 'io');
    if (type === 'Timeout') owner?.timers.set(resource as Timer, owner);
  },
  // A throw from `queueMicrotask` is reported after its context has been left.
  before() {
    lastOwner = owners.getStore();
  },
});

export function openSandboxes(): Sandboxes {
  const timers: Owner['timers'] = new Map();
  if (openSets.size === 0) stopIntercepting = intercept();
  openSets.add(timers);

  const liveTimers = (): Timer[] => {
    for (const timer of timers.keys()) if (timer._destroyed) timers.delete(timer);
    return [...timers.keys()];
  };
  let sweepAt = 0;

  return {
    create(onEscape) {
      if (timers.size > sweepAt) sweepAt = 2 * liveTimers().length;
      const owner: Owner = { waits: new Set(), timers, onEscape };
      return {
        waits: owner.waits,
        run: (work) => owners.run(owner, work),
        abandon: () => void (owner.isAbandoned = true),
      };
    },
    hasTimer: (ms) =>
      liveTimers().some((timer) => timer._idleTimeout <= ms && (timer.hasRef() || !timer._repeat)),
    close() {
      // Others stay as they are: a library may share one timer among all its streams.
      for (const [timer, { hasThrown, isAbandoned }] of timers) {
        if (hasThrown) clearTimeout(timer);
        else if (isAbandoned) timer.unref();
      }
      timers.clear();
      openSets.delete(timers);
      if (openSets.size === 0) stopIntercepting();
    },
  };
}

/** A listener would not do, because a test runner's own listeners would be called as well. */
function intercept(): () => void {
  // Jest gives its tests a copy of `process`, on which Node emits nothing.
  const realProcess = runInThisContext('process') as { emit?: Emit };
  const wasOwn = Object.hasOwn(realProcess, 'emit');
  const emit = realProcess.emit as Emit;

  function emitUnlessOwned(this: unknown, event: string, ...args: unknown[]): boolean {
    const owner = ESCAPES.has(event) ? ownerOfEscape(event) : undefined;
    if (!owner || !openSets.has(owner.timers)) return emit.call(this, event, ...args);
    owner.hasThrown = true;
    // Later, because Node loops for ever if the next immediate is cleared after one has thrown.
    if (event !== 'uncaughtExceptionMonitor') nextTurn(() => owner.onEscape(args[0]));
    return true;
  }

  realProcess.emit = emitUnlessOwned;
  hook.enable();
  return () => {
    hook.disable();
    owners.disable();
    lastOwner = undefined;
    if (realProcess.emit !== emitUnlessOwned) return;
    if (wasOwn) realProcess.emit = emit;
    else delete realProcess.emit;
  };
}

function ownerOfEscape(event: string): Owner | undefined {
  return owners.getStore() ?? (event === 'unhandledRejection' ? undefined : lastOwner);
}
