// A session whose runs share one store, which it opens, tidies and closes.
import { invalidType } from '../../options/errors';
import { quote } from '../../options/show';
import { hasMethod } from '../../options/validate';
import { quietly } from '../../ports/port';
import type { Store } from '../../ports/store';
import { errorFinding, type Finding, isFinding, prefixed, type Verdict } from '../model/finding';
import { wordsFor } from '../report/wording';
import { Session } from '../running/session';
import { StoreLedger } from './ledger';
import { StorePace } from './pace';
import { StoreRun } from './run';
import { StoreVisit } from './visit';

/** Called once. */
export type MakeStore = () => Store | PromiseLike<Store>;

export type Script = (visit: StoreVisit) => Promise<Verdict | void>;

/** How long a put that was cut short gets to settle, before its key is deleted anyway. */
const LAST_PUT_MS = 1000;
const ONLY_SLOW = 'if the store is only slow, raise the timeout';

export class StoreSession extends Session {
  readonly pace = new StorePace();
  /** What went wrong in deleting and closing, which is no verdict on the store. */
  readonly leftovers = new Map<'delete' | 'close', string>();
  readonly #ledger = new StoreLedger();
  /** Has no signal, since it is needed after an abort too. */
  readonly #chores: Session;
  #store: Store | undefined;
  #isLeft = false;
  #canDelete = true;

  constructor(options: ConstructorParameters<typeof Session>[0]) {
    super(options);
    this.#chores = new Session({ timeout: options.timeout });
  }

  /** Gives what kept the store from being made. Throws if what was made is no store. */
  async open(makeStore: MakeStore): Promise<Finding | undefined> {
    const run = this.begin((ground) => new StoreRun(ground));
    const verdict = await run.play(async () => {
      const failure = await run.attempt({ describe: () => 'makeStore never settled' }, async () => {
        const store = (this.#store = await makeStore());
        if (this.#isLeft) await quietly(() => store.close?.());
      });
      return failure && errorFinding('makeStore', failure.error);
    });
    this.throwIfAborted();
    if (isFinding(verdict)) return verdict;
    if (hasMethod(this.#store, 'put') && hasMethod(this.#store, 'get')) return undefined;
    throw invalidType("makeStore's result", this.#store, 'an object with the methods put and get');
  }

  /** One run, which moves about so many bytes. Its objects are deleted afterwards. */
  async visit(bytes: number, firstSeed: number, script: Script): Promise<Verdict> {
    const { pace } = this;
    const timeout = Math.max(this.timeout, pace.patienceFor(bytes));
    const run = this.begin((ground) => new StoreRun(ground), timeout);
    const premises = { store: this.#store as Store, ledger: this.#ledger, pace };
    const visit = new StoreVisit(run, premises, firstSeed);
    const verdict = await run.play(() => script(visit));
    const { circumstance, hangAdvice = ONLY_SLOW } = visit;
    this.throwIfAborted();
    await this.#delete(this.#ledger.takeKeys());
    if (!isFinding(verdict)) return verdict;
    const finding = verdict.kind === 'stuck' ? { advice: hangAdvice, ...verdict } : verdict;
    return circumstance ? prefixed(circumstance, finding) : finding;
  }

  /** Deletes what is left, closes the store and ends the session. It never throws or hangs. */
  async leave(): Promise<void> {
    const store = this.#store;
    const ledger = this.#ledger;
    this.#isLeft = true;
    if (ledger.hasUnsettledPuts && hasMethod(store, 'delete')) {
      await this.#chore('put', () => ledger.putsSettled(), Math.min(this.timeout, LAST_PUT_MS));
    }
    await this.#delete(ledger.takeKeys({ evenIfBusy: true }));
    if (hasMethod(store, 'close')) {
      const trouble = await this.#chore('close', () => store?.close?.());
      if (trouble)
        this.leftovers.set('close', `the store may be open still: ${wordsFor(trouble).problem}`);
    }
    this.#chores.close();
    this.close();
  }

  async #delete(keys: [key: string, isStored: boolean][]): Promise<void> {
    const store = this.#store;
    const note = (why: string): void =>
      void this.leftovers.set(
        'delete',
        `objects are left under keys that start with ${quote(this.#ledger.prefix)}: ${why}`,
      );
    for (const [key, isStored] of keys) {
      if (!hasMethod(store, 'delete')) return note('the store has no delete');
      if (!this.#canDelete) return;
      const trouble = await this.#chore('delete', () => store?.delete?.(key));
      // Each further hang would cost the whole timeout.
      this.#canDelete = trouble?.kind !== 'stuck';
      if (trouble && (isStored || !this.#canDelete)) note(wordsFor(trouble).problem);
    }
  }

  async #chore(name: string, call: () => unknown, timeout?: number): Promise<Finding | undefined> {
    const run = this.#chores.begin((ground) => new StoreRun(ground), timeout);
    const verdict = await run.play(async () => {
      const failure = await run.attempt({ describe: () => `${name} never settled` }, call);
      return failure && errorFinding(name, failure.error);
    });
    return isFinding(verdict) ? verdict : undefined;
  }
}
