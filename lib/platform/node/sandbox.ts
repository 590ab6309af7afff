// Catches what code under test throws from timers and promises, before a test runner sees it.
import {
  AsyncLocalStorage,
  createHook,
  executionAsyncId,
  executionAsyncResource,
} from 'node:async_hooks';
import { clearTimeout } from 'node:timers';
import type {
  OpenResource,
  Pending,
  ResourceKind,
  Sandbox,
  Sandboxes,
  Wait,
} from '../sandbox-types';
import { Interceptor } from './interceptor';
import { deferCallback, isPendingTimer, isShortTimer } from './internals';
import { listenForEscapes } from './other-runtimes';
import { Ledger, switchTo } from './resources/ledger';
import { isNode } from './runtime';
import { after, type Cancel, nextTick, nextTurn } from './timers';
import { webWriterPatches } from './web-writers';

export type * from '../sandbox-types';

type Timer = NodeJS.Timeout;

interface Owner {
  readonly waits: Set<Wait>;
  readonly webWritables: unknown[];
  /** Shared by the sandboxes of one set. */
  readonly timers: Map<Timer, Owner>;
  readonly onEscape: (error: unknown) => void;
  /** Shared too. */
  readonly ledgers: Ledger[];
  ledger?: Ledger;
  isLate?: () => boolean;
  onTimer?: () => void;
  hasOtherIo?: boolean;
  isAbandoned?: boolean;
  hasThrown?: boolean;
  isReporting?: boolean;
}

const TURNS = new Set(['PROMISE', 'TickObject', 'Microtask', 'Immediate']);
const LATE_MS = 10;
/** Keeping every one would look like a leak. */
const MOST_WEB_WRITABLES = 16;
const FILE_REQUESTS = new Set(['FSREQCALLBACK', 'FSREQPROMISE', 'FILEHANDLECLOSEREQ']);
/** Node makes these outside any callback, and hands them to the next one. */
const HANDED_OVER = new Set(['FILEHANDLE', 'HTTP2STREAM']);
/** So it does with a socket that a server accepts, which names that server as its trigger. */
const SOCKETS = new Set(['TCPWRAP', 'PIPEWRAP']);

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

/** The owners of the resources that were made with no context. */
const adopted = new WeakMap<object, Owner>();
let orphan: { type: string; trigger: number; resource: object } | undefined;
let isAside = false;

const hook = createHook({
  init(id, type, trigger, resource) {
    interceptor.renew();
    if (type === 'PROMISE' || type === 'TickObject') return;
    const owner = owners.getStore();
    if (type === 'Immediate') immediates?.set(id, owner);
    if (TURNS.has(type) || isAside) return;
    if (owner) noteResource(owner, id, type, resource);
    else if (HANDED_OVER.has(type) || SOCKETS.has(type)) orphan = { type, trigger, resource };
  },
  before(id) {
    interceptor.renew();
    lastId = id;
    lastOwner = owners.getStore() ?? immediates?.get(id) ?? enterAdopter();
    immediates?.delete(id);
    if (orphan) adoptOrphan(id, lastOwner);
    if (requests.size > 0) requests.delete(id);
    if (lastOwner?.onTimer) tellIfTimer(lastOwner, lastOwner.onTimer);
  },
});

function noteResource(owner: Owner, id: number, type: string, resource: object): void {
  owner.waits.add(type === 'Timeout' ? 'timer' : 'io');
  if (type === 'Timeout') addTimer(owner, resource as Timer);
  else if (FILE_REQUESTS.has(type)) requests.set(id, owner);
  else if (type !== 'FILEHANDLE') owner.hasOtherIo = true;
  if (type === 'FSREQCALLBACK' && owner.isLate?.()) {
    deferCallback(resource, (call) => after(LATE_MS, call));
  }
  owner.ledger?.add(type, resource);
}

function adoptOrphan(callbackId: number, owner: Owner | undefined): void {
  const { type, trigger, resource } = orphan as NonNullable<typeof orphan>;
  orphan = undefined;
  if (!owner || (SOCKETS.has(type) && trigger !== callbackId)) return;
  adopted.set(resource, owner);
  owner.ledger?.add(type, resource);
}

/** Gives the callback of an adopted resource the context that it lacks. */
function enterAdopter(): Owner | undefined {
  const owner = isNode ? adopted.get(executionAsyncResource()) : undefined;
  if (owner) owners.enterWith(owner);
  return owner;
}

function tellIfTimer(owner: Owner, onTimer: () => void): void {
  if (!owner.timers.has(executionAsyncResource() as Timer)) return;
  nextTick(() => {
    if (owner.onTimer !== onTimer) return;
    owner.onTimer = undefined;
    onTimer();
  });
}

/** A class, so that making one for each run costs no closures. */
class NodeSandbox implements Sandbox {
  constructor(private readonly owner: Owner) {}

  get waits(): ReadonlySet<Wait> | undefined {
    return isNode ? this.owner.waits : undefined;
  }

  get webWritables(): readonly unknown[] {
    return this.owner.webWritables;
  }

  run<T>(work: () => T): T {
    const { owner } = this;
    const outer = owners.getStore();
    switchTo(owner.ledger);
    try {
      return owners.run(owner, work);
    } finally {
      switchTo(outer?.ledger);
      interceptor.renew();
    }
  }

  aside<T>(work: () => T): T {
    const was = isAside;
    isAside = true;
    try {
      return work();
    } finally {
      isAside = was;
    }
  }

  abandon(): void {
    this.owner.isAbandoned = true;
  }

  delayFileCallbacks(isLate: () => boolean): void {
    this.owner.isLate = isLate;
  }

  afterNextTimer(callback: () => void): Cancel {
    const { owner } = this;
    owner.onTimer = callback;
    return () => void (owner.onTimer === callback && (owner.onTimer = undefined));
  }

  pending(ms?: number): Pending | undefined {
    const { owner } = this;
    if (!isNode) return undefined;
    const counts = (timer: Timer): boolean =>
      owner.timers.get(timer) === owner && (ms === undefined || isShortTimer(timer, ms));
    return {
      timer: owner.waits.has('timer') && liveTimers(owner.timers).some(counts),
      file: [...requests.values()].includes(owner),
      otherIo: owner.hasOtherIo === true,
    };
  }

  trackResources(): void {
    const { owner } = this;
    if (!isNode || owner.ledger) return;
    owner.ledgers.push((owner.ledger = new Ledger(() => owners.getStore()?.ledger)));
  }

  openResources(): OpenResource[] | undefined {
    return this.owner.ledger?.list();
  }

  closeResources(kind: ResourceKind): void {
    this.owner.ledger?.closeAll(kind);
  }
}

export function openSandboxes(): Sandboxes {
  const timers: Owner['timers'] = new Map();
  const ledgers: Ledger[] = [];
  if (openSets.size === 0) startWatching();
  openSets.add(timers);

  return {
    create: (onEscape) =>
      new NodeSandbox({ waits: new Set(), webWritables: [], timers, ledgers, onEscape }),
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
      for (const ledger of ledgers.splice(0)) ledger.discard();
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
  lastOwner = orphan = undefined;
  immediates?.clear();
  requests.clear();
  interceptor.stop();
  for (const patch of patches) patch.remove();
  stopListening?.();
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
