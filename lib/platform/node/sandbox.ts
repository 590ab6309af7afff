// Catches what code under test throws from timers and promises, before a test runner sees it.
import { clearTimeout } from 'node:timers';
import type {
  OpenResource,
  Pending,
  ResourceKind,
  Sandbox,
  Sandboxes,
  Wait,
} from '../sandbox-types';
import { isShortTimer } from './internals';
import {
  aside,
  interceptor,
  liveTimers,
  openSets,
  type Owner,
  owners,
  requests,
  startWatching,
  stopWatching,
  task,
  type Timer,
} from './ownership';
import { Ledger, switchTo } from './resources/ledger';
import { isNode, realProcess } from './runtime';
import type { Cancel } from './timers';

export type * from '../sandbox-types';

/** A class, so that making one for each run costs no closures. */
class NodeSandbox implements Sandbox {
  readonly #firstTask = task.number;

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
    return aside(work);
  }

  noteWake(): void {
    const isForeign = task.number > this.#firstTask && task.owner !== this.owner;
    if (isForeign && !task.isImmediate) this.owner.waits.add('shared');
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

/** Whether an immediate is waiting, whoever set it. True where the platform does not tell. */
export function hasPendingTurn(): boolean {
  return !isNode || realProcess.getActiveResourcesInfo().includes('Immediate');
}
