// Keeps track of what the code of a sandbox opens. Its async hook is on only while a ledger is open.
import { createHook, executionAsyncResource } from 'node:async_hooks';
import type { OpenResource, ResourceKind } from '../../sandbox-types';
import { isStreamConstruction, onFileCallback, timerSettings } from '../internals';
import { callSite, currentCalls } from './call-site';
import { closeHandle, HANDLE_TYPES, type HandleType, inspectHandle, TIMER } from './handles';
import { OpenFiles, pathOf } from './open-files';

/** A timeout that is set again each time it fires counts as repeating after so many rounds. */
const ROUNDS = 5;
/** Keeping every timer that has fired would look like a leak. */
const SWEEP_SIZE = 64;

interface Entry {
  type: HandleType;
  where: string | undefined;
}

const ledgers = new Set<Ledger>();
/** Where the call was made that a request, a timer or a tick goes back to. */
const origins = new WeakMap<object, string | undefined>();
let findLedger: () => Ledger | undefined = () => undefined;
let files: OpenFiles<Ledger> | undefined;
let running: Ledger | undefined;
let newFileHandle: { fd?: number } | undefined;

/** It holds each handle, so that the garbage collector cannot close one for its owner. */
export class Ledger {
  readonly #handles = new Map<object, Entry>();
  /** How often the timers that were set in each place have fired. */
  readonly #rounds = new Map<string | undefined, number>();
  #sweepSize = SWEEP_SIZE;

  /** `current` gives the ledger of the code that is running, if that has one. */
  constructor(current: () => Ledger | undefined) {
    findLedger = current;
    files ??= new OpenFiles();
    ledgers.add(this);
    hook.enable();
  }

  /** For a resource that its code has just made, or been handed. */
  add(name: string, resource: object): void {
    const type = name === 'Timeout' ? TIMER : HANDLE_TYPES[name];
    if (!type && name !== 'FSREQPROMISE') return;
    const where = callSite() ?? origins.get(executionAsyncResource());
    origins.set(resource, where);
    if (!type) return;
    if (this.#handles.size >= this.#sweepSize && type === TIMER) this.#sweepTimers();
    this.#handles.set(resource, { type, where });
  }

  noteCallback(resource: object): void {
    const entry = this.#handles.get(resource);
    if (entry?.type !== TIMER || !entry.where) return;
    this.#rounds.set(entry.where, (this.#rounds.get(entry.where) ?? 0) + 1);
  }

  list(): OpenResource[] {
    switchTo(running, true);
    const handles = this.#openHandles();
    const held = new Set(handles.map(([handle]) => (handle as { fd?: number }).fd));
    const bare = files?.of(this).filter(({ fd }) => !held.has(fd)) ?? [];
    return [
      ...handles.map(([, resource]) => resource),
      ...bare.map(({ fd, where }) => ({ kind: 'file' as const, what: pathOf(fd), where })),
    ];
  }

  /** A bare descriptor stays open: its owner might yet close the number, once it is another's. */
  closeAll(kind: ResourceKind): void {
    for (const [handle, resource] of this.#openHandles()) {
      const { type } = this.#handles.get(handle) as Entry;
      if (resource.kind === kind) void closeHandle(type, handle);
    }
  }

  discard(): void {
    this.#handles.clear();
    ledgers.delete(this);
    if (ledgers.size > 0) return;
    hook.disable();
    files = running = undefined;
  }

  #openHandles(): [object, OpenResource][] {
    return [...this.#handles].flatMap(([handle, { type, where }]) => {
      const details = inspectHandle(type, handle);
      if (!details || (type === TIMER && !this.#repeats(handle, where))) return [];
      return [[handle, { kind: type.kind, ...details, where }]];
    });
  }

  #repeats(timer: object, where: string | undefined): boolean {
    return timerSettings(timer).repeats || (this.#rounds.get(where) ?? 0) >= ROUNDS;
  }

  #sweepTimers(): void {
    for (const [handle, { type }] of this.#handles) {
      if (type === TIMER && !inspectHandle(type, handle)) this.#handles.delete(handle);
    }
    this.#sweepSize = SWEEP_SIZE + 2 * this.#handles.size;
  }
}

/** Says whose code runs from now on, which is how a file that `openSync` opens finds its owner. */
export function switchTo(ledger: Ledger | undefined, isForced = false): void {
  if (ledger === running && !isForced) return;
  files?.attribute(running);
  running = ledger;
}

// It hears of everybody's files, so that none is laid to the code that ran while it was being opened.
const hook = createHook({
  init(_id, type, _trigger, resource) {
    if (type === 'FSREQCALLBACK') watchRequest(resource, findLedger());
    // A file stream opens its file a tick after the call that made it.
    if (type === 'TickObject' && isStreamConstruction(resource) && findLedger()) {
      origins.set(resource, callSite());
    }
    if (type === 'FILEHANDLE') newFileHandle = resource;
  },
  before() {
    const ledger = findLedger();
    switchTo(ledger);
    ledger?.noteCallback(executionAsyncResource());
    const fd = newFileHandle?.fd;
    newFileHandle = undefined;
    // From here on, its handle speaks for it.
    if (fd !== undefined && fd >= 0) files?.note(fd, undefined, undefined);
  },
});

function watchRequest(request: object, ledger: Ledger | undefined): void {
  onFileCallback(request, (callback) => {
    // Reads and writes, which are most requests, have no need of a stack trace.
    if (callback.name === 'wrapper') return callback;
    const calls = currentCalls();
    const api = calls.find((call) => call.getFileName() === 'node:fs')?.getFunctionName();
    const isOpen = api === 'open' || callback.name === 'readFileAfterOpen';
    if (!isOpen) return callback;
    const where = callSite(calls) ?? origins.get(executionAsyncResource());
    return function (error, fd, ...rest) {
      if (typeof fd === 'number') files?.note(fd, ledger, where);
      callback.call(this, error, fd, ...rest);
    };
  });
}
