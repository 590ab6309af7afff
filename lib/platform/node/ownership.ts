// Follows which sandbox each callback, timer and error belongs to.
import {
  AsyncLocalStorage,
  createHook,
  executionAsyncId,
  executionAsyncResource,
} from 'node:async_hooks';
import type { Wait } from '../sandbox-types';
import { Interceptor } from './interceptor';
import { deferCallback, isPendingTimer, taskKindOf } from './internals';
import { listenForEscapes } from './other-runtimes';
import type { Patch } from './patch';
import type { Ledger } from './resources/ledger';
import { isNode } from './runtime';
import { senderPatches } from './senders';
import { after, nextTick, nextTurn } from './timers';
import { webWriterPatches } from './web-writers';

export type Timer = NodeJS.Timeout;

export interface Owner {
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

export const owners = new AsyncLocalStorage<Owner>();
export const openSets = new Set<Owner['timers']>();
/** The size at which each set's timers are next swept. */
const sweepSizes = new WeakMap<Owner['timers'], number>();
export const interceptor = new Interceptor(claim);
let patches: Patch[] | undefined;
/** The file operations that have yet to call back, by their async id. */
export const requests = new Map<number, Owner>();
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
/** The task of the event loop that is under way, with its ticks and promise jobs. */
export const task: { number: number; isImmediate: boolean; owner?: Owner } = {
  number: 0,
  isImmediate: false,
};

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
    lastOwner = owners.getStore() ?? immediates?.get(id);
    immediates?.delete(id);
    if (requests.size > 0) requests.delete(id);
    if (!isNode) return;
    const resource = executionAsyncResource();
    const kind = taskKindOf(resource);
    if (kind) beginTask(resource, kind === 'immediate');
    if (orphan) adoptOrphan(id, lastOwner);
  },
});

function beginTask(resource: object, isImmediate: boolean): void {
  const owner = (lastOwner ??= enterAdopter(resource));
  task.number++;
  task.isImmediate = isImmediate;
  task.owner = owner;
  if (owner?.onTimer && owner.timers.has(resource as Timer)) tellOfTimer(owner, owner.onTimer);
}

export function aside<T>(work: () => T): T {
  const was = isAside;
  isAside = true;
  try {
    return work();
  } finally {
    isAside = was;
  }
}

function noteSending(): void {
  if (!isAside) owners.getStore()?.waits.add('shared');
}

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
function enterAdopter(resource: object): Owner | undefined {
  const owner = adopted.get(resource);
  if (owner) owners.enterWith(owner);
  return owner;
}

function tellOfTimer(owner: Owner, onTimer: () => void): void {
  nextTick(() => {
    if (owner.onTimer !== onTimer) return;
    owner.onTimer = undefined;
    onTimer();
  });
}

/** A timer that has fired still holds its callback and arguments, which would look like a leak. */
function addTimer(owner: Owner, timer: Timer): void {
  const { timers } = owner;
  if (timers.size >= (sweepSizes.get(timers) ?? 0)) {
    sweepSizes.set(timers, 2 * liveTimers(timers).length);
  }
  timers.set(timer, owner);
}

export function liveTimers(timers: Owner['timers']): Timer[] {
  for (const timer of timers.keys()) if (!isPendingTimer(timer)) timers.delete(timer);
  return [...timers.keys()];
}

function noteWebWritable(writable: unknown): void {
  const known = owners.getStore()?.webWritables;
  if (known && known.length < MOST_WEB_WRITABLES) known.push(writable);
}

export function startWatching(): void {
  patches ??= isNode ? [...webWriterPatches(noteWebWritable), ...senderPatches(noteSending)] : [];
  for (const patch of patches) patch.apply();
  interceptor.start();
  if (!isNode) stopListening = listenForEscapes(claim);
  hook.enable();
}

export function stopWatching(): void {
  hook.disable();
  owners.disable();
  lastOwner = orphan = task.owner = undefined;
  immediates?.clear();
  requests.clear();
  interceptor.stop();
  for (const patch of patches ?? []) patch.remove();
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
