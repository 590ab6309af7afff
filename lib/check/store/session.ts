// A session whose runs share one store, which it opens, tidies and closes.
import { now, turn } from '#platform/timers';
import { invalidType } from '../../options/errors';
import { hasMethod } from '../../options/validate';
import { quietly } from '../../ports/port';
import { type Store, type StoreTraits, traitsOf } from '../../ports/store';
import { errorFinding, type Finding, isFinding } from '../model/finding';
import type { Remark, Verdict } from '../model/finding';
import { STORE_MS } from '../running/limits';
import type { RunGround } from '../running/run';
import { Session, type SessionOptions } from '../running/session';
import { StoreLedger } from './ledger';
import { StorePace, TELLING_SIZE } from './pace';
import { StoreRun } from './run';
import { StoreVisit } from './visit';
import { REMARKS } from './wording';

/** Called once. */
export type MakeStore = () => Store | PromiseLike<Store>;

export type Work = (visit: StoreVisit) => Promise<Verdict | void>;

export class StoreSession extends Session {
  readonly pace = new StorePace();
  /** What went wrong in deleting and closing, which is no verdict on the store. */
  readonly leftovers = new Map<'delete' | 'close', Remark>();
  /** Whether a get that failed so is worth making again. */
  shouldReread: (finding: Finding) => boolean = () => true;
  readonly #ledger = new StoreLedger();
  /** For deleting and closing. It has no signal, since it is needed after an abort too. */
  readonly #cleanup: Session;
  #store: Store | undefined;
  #hasVisited = false;
  #hasHung = false;
  #isLeft = false;
  #canDelete = true;

  constructor(options: SessionOptions) {
    super(options);
    this.#cleanup = new Session({ timeout: options.timeout });
  }

  get traits(): StoreTraits {
    return traitsOf(this.#store as Store);
  }

  /** Gives what kept the store from being made. Throws if what was made is no store. */
  async open(makeStore: MakeStore): Promise<Finding | undefined> {
    const finding = await callIn(this, 'makeStore', async () => {
      const store = (this.#store = await makeStore());
      if (this.#isLeft) await quietly(() => store.close?.());
    });
    this.throwIfAborted();
    if (finding || (hasMethod(this.#store, 'put') && hasMethod(this.#store, 'get'))) return finding;
    throw invalidType("makeStore's result", this.#store, 'an object with the methods put and get');
  }

  /** One run, which moves about so many bytes. Its objects are deleted afterwards. */
  async visit(bytes: number, firstSeed: number, work: Work): Promise<Verdict> {
    const { pace, patience, shouldReread } = this;
    const needed = pace.patienceFor(bytes);
    const isFirst = !this.#hasVisited;
    this.#hasVisited = true;
    // Only in a turn of its own can a run tell that something else has woken it.
    if (isFirst) await turn();
    const start = now();
    const make = (ground: RunGround): StoreRun => new StoreRun(ground, isFirst);
    const run = this.begin(make, needed > this.timeout ? needed : undefined);
    const context = { store: this.#store as Store, ledger: this.#ledger, pace, shouldReread };
    const visit = new StoreVisit(run, context, firstSeed);
    const verdict = await run.play(() => work(visit));
    if (isFirst && !verdict) patience.learn(now() - start, run.sandbox.waits?.size === 0);
    const { phase: storePhase, hangHint, resultFacts } = visit;
    const finding = isFinding(verdict) && {
      ...verdict,
      storePhase,
      resultFacts,
      idleMs: Math.ceil(pace.idleMs),
    };
    const hang = finding &&
      finding.kind === 'stuck' && { storeHint: hangHint, doubt: this.#doubtIn(visit) };
    this.throwIfAborted();
    this.#hasHung ||= !!hang;
    await this.#delete(this.#ledger.takeKeys());
    return finding ? { ...finding, ...hang } : verdict;
  }

  /** Deletes what is left, closes the store and ends the session. It never throws or hangs. */
  async leave(): Promise<void> {
    const store = this.#store;
    const ledger = this.#ledger;
    this.#isLeft = true;
    if (ledger.hasUnsettledPuts && hasMethod(store, 'delete')) {
      const timeout = Math.min(this.briefTimeout, STORE_MS.lastPut);
      await callIn(this.#cleanup, 'delete', () => ledger.putsSettled(), timeout);
    }
    await this.#delete(ledger.takeKeys({ evenIfBusy: true }));
    if (hasMethod(store, 'close')) {
      const finding = await this.#tidy('close', () => store?.close?.());
      if (finding) this.leftovers.set('close', { text: REMARKS.stillOpen, finding });
    }
    this.#cleanup.close();
    this.close();
  }

  /** A short wait proves no hang in a store that may be at work, unless nothing listens to its source. */
  #doubtIn({ run, hangHint }: StoreVisit): Finding['doubt'] {
    const isUnheard = hangHint === 'bare-pipe' || hangHint === 'no-listener';
    if (isUnheard || run.timeout >= this.patience.timeout) return undefined;
    const { timer = true, file = true, otherIo = true } = run.sandbox.pending() ?? {};
    return timer || file || otherIo || run.sandbox.waits?.has('shared')
      ? 'still-busy'
      : 'short-wait';
  }

  /** A call that hangs may hold a lock which this one needs, so this one then gets less time. */
  #tidy(name: 'delete' | 'close', call: () => unknown): Promise<Finding | undefined> {
    const share = Math.ceil(this.patience.timeout / STORE_MS.tidyingShare);
    const shorter = Math.max(share, this.pace.patienceFor(TELLING_SIZE));
    return callIn(this.#cleanup, name, call, this.#hasHung ? shorter : undefined);
  }

  async #delete(keys: [key: string, isStored: boolean][]): Promise<void> {
    const store = this.#store;
    const text = REMARKS.objectsLeft(this.#ledger.prefix);
    if (keys.length > 0 && !hasMethod(store, 'delete')) {
      return void this.leftovers.set('delete', { text: `${text} ${REMARKS.noDelete}` });
    }
    for (const [key, isStored] of keys) {
      if (!this.#canDelete) return;
      const finding = await this.#tidy('delete', () => store?.delete?.(key));
      // Each further hang would cost another wait.
      this.#canDelete = finding?.kind !== 'stuck';
      if (finding && (isStored || !this.#canDelete))
        this.leftovers.set('delete', { text, finding });
    }
  }
}

/** A run of one call, which gives what went wrong in it. */
async function callIn(
  session: Session,
  name: 'makeStore' | 'delete' | 'close',
  call: () => unknown,
  timeout?: number,
): Promise<Finding | undefined> {
  const run = session.begin((ground) => new StoreRun(ground), timeout);
  const verdict = await run.play(async () => {
    const rejection = await run.attempt(() => ({ name }), call);
    return rejection && errorFinding(name, rejection.error);
  });
  return isFinding(verdict) ? verdict : undefined;
}
