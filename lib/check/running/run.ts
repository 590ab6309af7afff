import { hasPendingTurn, type Sandbox } from '#platform/sandbox';
import { after, type Cancel, nextTurn, turn } from '#platform/timers';
import { hasFakeClock } from '../../platform/fake-clock';
import { ignore } from '../../ports/port';
import { watchForStall } from '../../ports/stall';
import { escapeFinding, type Finding } from '../model/finding';
import { IDLE_TURNS, LATE_MS } from './limits';
import type { Limits } from './patience';

/** What a session gives each run. */
export interface RunGround {
  readonly sandbox: Sandbox;
  readonly limits: Limits;
  onOver(trouble: Finding | undefined): void;
  /** Hears what goes wrong after the verdict. */
  onLate(finding: Finding): void;
}

/** One life of the code under test. It ends once, whatever that does, and every wait ends with it. */
export abstract class Run {
  /** Gives what went wrong, if anything did. */
  readonly over: Promise<Finding | undefined>;
  #isOver = false;
  #countsLateErrors = false;
  #settle: (trouble?: Finding) => void = ignore;
  readonly #cancels = new Set<Cancel>();
  /** Time that the checker itself lets pass is no hang. */
  #ownWaits = 0;

  constructor(protected readonly ground: RunGround) {
    this.over = new Promise((resolve) => (this.#settle = resolve));
  }

  /** A text that changes for as long as the run gets on. */
  protected abstract progress(): string;
  /** The finding for a run that has made no progress for `ms`. Its kind is `stuck`. */
  protected abstract hangFinding(ms: number): Finding;
  /** Frees whatever the run has opened. */
  protected abstract release(): void;

  get isOver(): boolean {
    return this.#isOver;
  }

  get sandbox(): Sandbox {
    return this.ground.sandbox;
  }

  get timeout(): number {
    return this.ground.limits.hang;
  }

  /** A check that has other evidence of a hang may call this with a shorter wait. */
  watchForHang(timeout = this.timeout): void {
    const { idle = Infinity } = this.ground.limits;
    this.#watch(timeout, () => false);
    if (idle < timeout) this.#watch(idle, () => this.#couldWake);
  }

  #watch(ms: number, isExcused: () => boolean): void {
    if (this.#isOver) return;
    const progress = (): unknown => (this.#ownWaits > 0 || isExcused() ? NaN : this.progress());
    const onStall = (): void => this.finish(this.#hangAfter(ms));
    this.#cancels.add(this.watchAside(ms, progress, onStall));
  }

  /** Watches for a stall, with timers that do not count as the code's own. */
  protected watchAside(ms: number, progress: () => unknown, onStall: () => void): Cancel {
    const setTimer: typeof after = (...args) => this.sandbox.aside(() => after(...args));
    return watchForStall(ms, progress, onStall, setTimer);
  }

  get #couldWake(): boolean {
    return this.sandbox.waits?.size !== 0 || hasPendingTurn();
  }

  #hangAfter(ms: number): Finding {
    const { sandbox, limits } = this.ground;
    const { timer, file } = sandbox.pending() ?? {};
    if (timer === false && hasFakeClock()) return { ...this.hangFinding(ms), hint: 'fake-clock' };
    if (!limits.isShortened) return this.hangFinding(ms);
    const isBusy = timer || file || sandbox.waits?.has('shared');
    return { ...this.hangFinding(ms), doubt: isBusy ? 'still-busy' : 'short-wait' };
  }

  /** Waits for a promise of the checker's own, which is no hang however long it takes. */
  async during<T>(work: Promise<T>): Promise<T> {
    this.#ownWaits++;
    return work.finally(() => this.#ownWaits--);
  }

  /** 0 is one turn of the event loop. */
  sleep(ms: number): Promise<void> {
    // A turn comes by itself, and this is the hot path: under async hooks, each promise is expensive.
    if (ms === 0 && !this.#isOver) return turn();
    return this.wait((wake) => {
      this.#ownWaits++;
      this.later(ms, () => (this.#ownWaits--, wake()));
    });
  }

  /** Waits for `ms` without progress, or for `until`, which must not outlast the run. */
  async quiet(ms: number, until: Promise<unknown> = this.over): Promise<void> {
    let cancel = ignore;
    const stall = new Promise<void>((wake) => {
      cancel = this.watchAside(ms, () => this.progress(), wake);
    });
    this.#ownWaits++;
    await Promise.race([stall, until]);
    this.#ownWaits--;
    cancel();
  }

  /** As `quiet`, but code that has started no timer and no I/O gets only a few idle turns. */
  async rest(ms: number): Promise<void> {
    for (let idleTurns = 0; this.sandbox.waits?.size === 0 && !this.#isOver;) {
      const before = this.progress();
      await turn();
      idleTurns = this.progress() === before ? idleTurns + 1 : 0;
      if (idleTurns === IDLE_TURNS) return;
    }
    await this.quiet(ms);
  }

  /** Rests for as long as the code has short timers or file operations left, up to a limit. */
  async windDown(): Promise<void> {
    for (let waited = 0; waited < LATE_MS.timer && !this.#isOver; waited += LATE_MS.saving) {
      await this.rest(LATE_MS.saving);
      const { timer, file } = this.sandbox.pending(LATE_MS.timer) ?? {};
      if (!timer && !file) return;
    }
  }

  later(ms: number, callback: () => void): void {
    if (this.#isOver) return;
    const fire = (): void => {
      this.#cancels.delete(cancel);
      callback();
    };
    const cancel = ms === 0 ? nextTurn(fire) : this.sandbox.aside(() => after(ms, fire));
    this.#cancels.add(cancel);
  }

  /** Resolves when `begin` calls `wake`, or when the run is over. */
  wait(begin: (wake: () => void) => unknown): Promise<void> {
    if (this.#isOver) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#cancels.delete(wake);
        resolve();
      };
      this.#cancels.add(wake);
      begin(wake);
    });
  }

  /** Errors after the verdict count from now on. Until then they may be the fault of cutting it short. */
  countLateErrors(): void {
    this.#countsLateErrors = true;
  }

  /** For an error that no stream has caught. */
  escape(error: unknown): void {
    this.report(escapeFinding(error));
  }

  /** The run's verdict, or a late finding if it has one already. */
  report(finding: Finding): void {
    if (!this.#isOver) this.finish(finding);
    else if (this.#countsLateErrors) this.ground.onLate(finding);
  }

  finish(trouble?: Finding): void {
    if (this.#isOver) return;
    this.#isOver = true;
    for (const cancel of this.#cancels) cancel();
    this.#cancels.clear();
    this.sandbox.run(() => this.release());
    this.ground.onOver(trouble);
    this.#settle(trouble);
  }
}
