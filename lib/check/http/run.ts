// A run in which a script holds one end of some connections, and the code under test the other.
// The script runs outside the sandbox, and stands still once the run is over.
import type { Sandbox } from '#platform/sandbox';
import { type Cancel, now } from '#platform/timers';
import { fixture } from '../../fixture';
import { ignore } from '../../ports/port';
import { RECIPE, type Recipe } from '../../sources/recipe';
import { errorFinding, type Finding, isFinding, type Verdict } from '../model/finding';
import { HTTP_MS } from '../running/limits';
import { Run, type RunGround } from '../running/run';
import type { Awaited, HttpFault, Phase } from './fault';

/** How long a run waits in vain, with nothing of the code's pending and with something. */
export interface WaitLimit {
  readonly idle: number;
  readonly busy: number;
}

/** What a session adds to the ground of each run. */
export interface HttpGround {
  readonly hang: WaitLimit;
  readonly release: WaitLimit;
  /** For code in another process, of which nothing can be seen. */
  readonly idleMs?: number;
  readonly firstSeed: number;
  newFolder(): string;
  newSandbox(onEscape: (error: unknown) => void): Sandbox;
}

interface Waiter {
  isMet(): boolean;
  wake(): void;
  awaited?: () => Awaited;
}

export class HttpRun extends Run {
  /** Goes with whatever is found from now on. */
  phase: Phase | undefined;
  /** Whether it hung while the code still had something pending. */
  wasBusy = false;
  readonly #controller = new AbortController();
  readonly #waiters = new Set<Waiter>();
  readonly #gauges: (() => number)[] = [];
  readonly #releases: (() => unknown)[] = [];
  readonly #released: Promise<unknown>[] = [];
  #sandbox: Sandbox;
  #stopWatching: Cancel = ignore;
  #events = 0;
  #contents = 0;
  #isCutShort = false;
  #isDiskSlow = false;

  constructor(
    ground: RunGround,
    private readonly terms: HttpGround,
  ) {
    super(ground);
    this.#sandbox = ground.sandbox;
  }

  override get sandbox(): Sandbox {
    return this.#sandbox;
  }

  /** Aborts when the run is over. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Resolves once all that the run owns is freed. What the script throws is passed on. */
  async play(script: () => Promise<Verdict | void>): Promise<Verdict> {
    let verdict: Verdict;
    let thrown: { error: unknown } | undefined;
    script().then(
      (result) => {
        verdict = result ?? undefined;
        if (!this.isOver && !isFinding(verdict) && !this.#isCutShort) this.countLateErrors();
        this.finish();
      },
      (error: unknown) => {
        if (!this.isOver) thrown = { error };
        this.finish();
      },
    );
    const trouble = await this.over;
    await Promise.allSettled(this.#released);
    if (thrown) throw thrown.error;
    // An error may come late, so the phase says nothing about it.
    return trouble?.kind === 'escape'
      ? trouble
      : trouble
        ? { ...trouble, phase: this.phase }
        : verdict;
  }

  /** Ends the run, and with it the script. */
  fail(fault: HttpFault): Promise<never> {
    this.finish({ ...fault, kind: fault.kind ?? 'conduct' } as Finding);
    return new Promise(ignore);
  }

  override escape(error: unknown): void {
    this.report({ kind: 'escape', code: 'http-escape', cause: error });
  }

  /** Says that the script ends in the middle of a transfer, so what that sets off is no fault. */
  cutsShort(): void {
    this.#isCutShort = true;
  }

  /** New random bytes, which are the same in a replay. */
  newContent(size: number): Recipe {
    return fixture.random({ seed: this.terms.firstSeed + this.#contents++, size })[RECIPE];
  }

  /** A new, empty folder, which is gone when the call ends. */
  newFolder(): string {
    return this.terms.newFolder();
  }

  /** What the code does for new connections belongs to a sandbox of its own from now on. */
  renewSandbox(): Sandbox {
    this.#sandbox = this.terms.newSandbox((error) => this.escape(error));
    if (this.#isDiskSlow) this.slowDisk();
    return this.#sandbox;
  }

  /** From now on, the code's file operations call back late. */
  slowDisk(): void {
    this.#isDiskSlow = true;
    this.sandbox.delayFileCallbacks?.(() => !this.isOver && !this.phase);
  }

  /** Calls `release` when the run is over, and has `play` wait for it. */
  atEnd(release: () => unknown): void {
    if (this.isOver) release();
    else this.#releases.push(release);
  }

  /** For a thing that is still being opened. It is released however soon the run ends. */
  async own<T>(opening: Promise<T>, release: (thing: T) => unknown): Promise<T> {
    this.atEnd(() => opening.then(release, ignore));
    const thing = await opening;
    return this.isOver ? new Promise(ignore) : thing;
  }

  /** Says that something has happened: the run has got on, and waits look at their conditions. */
  readonly notify = (): void => {
    this.#events++;
    for (const waiter of this.#waiters) if (waiter.isMet()) waiter.wake();
  };

  /** A number whose every change counts as progress. */
  watch(gauge: () => number): void {
    this.#gauges.push(gauge);
  }

  /** Calls the code under test in its sandbox. A throw ends the run. */
  enter<T>(work: () => T, sandbox = this.sandbox): T | undefined {
    try {
      return sandbox.run(work);
    } catch (error) {
      this.escape(error);
      return undefined;
    }
  }

  /** Waits for a function of the caller's. Any value can be thrown, so the outcome is boxed. */
  async call<T>(
    awaited: () => Awaited,
    work: () => T | PromiseLike<T>,
  ): Promise<{ value: T } | { error: unknown }> {
    let outcome: { value: T } | { error: unknown } | undefined;
    const settle = (settled: typeof outcome): void => ((outcome = settled), this.notify());
    this.sandbox
      .run(async () => await work())
      .then(
        (value) => settle({ value }),
        (error: unknown) => settle({ error }),
      );
    await this.until(() => outcome !== undefined, awaited);
    return outcome as NonNullable<typeof outcome>;
  }

  /** As `call`, for a function whose failure ends the run. */
  async need<T>(call: string, work: () => T | PromiseLike<T>): Promise<T> {
    const outcome = await this.call(() => ({ on: 'call', call }), work);
    return 'value' in outcome ? outcome.value : this.fail(errorFinding(call, outcome.error));
  }

  /** Waits until `isMet` after a `notify`. With no progress meanwhile, the run hangs. */
  until(isMet: () => boolean, awaited: () => Awaited): Promise<void> {
    return new Promise((resolve) => {
      if (this.isOver) return;
      if (isMet()) return resolve();
      const waiter = { isMet, awaited, wake: () => (this.#waiters.delete(waiter), resolve()) };
      this.#waiters.add(waiter);
    });
  }

  /** Whether `isMet` within a short wait. */
  soon(isMet: () => boolean): Promise<boolean> {
    return this.#within({ idle: HTTP_MS.soon, busy: HTTP_MS.soon }, isMet);
  }

  /** Whether `isMet` within the time that code has to tidy up. */
  eventually(isMet: () => boolean): Promise<boolean> {
    return this.#within(this.terms.release, isMet);
  }

  /** Waits until the code has done all that it can with what it was given. */
  async idle({ waitsForTimers = false } = {}): Promise<void> {
    const deadline = now() + HTTP_MS.mostToIdle;
    for (let before = ''; !this.isOver && now() < deadline;) {
      const { file, timer } = this.sandbox.pending(HTTP_MS.shortTimer) ?? {};
      const state = file || (timer && waitsForTimers) ? '' : this.progress();
      if (state && state === before) return;
      before = state;
      await this.sleep(this.terms.idleMs ?? 1);
      await this.sleep(0);
    }
  }

  /** Only a wait in `until` can hang. */
  override watchForHang(): void {
    const { idle, busy } = this.terms.hang;
    const progress = (): unknown => (this.#awaited() ? this.progress() : NaN);
    // Stalls that follow one another with no progress between them add up.
    const watch = (ms: number, earlier = 0): void => {
      const seen = this.progress();
      const onStall = (): void => {
        const waited = ms + (seen === this.progress() ? earlier : 0);
        this.wasBusy = this.#isBusy(busy);
        const limit = this.wasBusy ? busy : idle;
        if (waited >= limit) this.finish(this.hangFinding(waited));
        else watch(Math.min(idle, limit - waited), waited);
      };
      if (!this.isOver) this.#stopWatching = this.watchAside(ms, progress, onStall);
    };
    watch(idle);
  }

  protected progress(): string {
    return [this.#events, ...this.#gauges.map((gauge) => gauge())].join();
  }

  protected hangFinding(ms: number): Finding {
    const awaited = this.#awaited()?.() ?? { on: 'connection' };
    return { kind: 'stuck', code: 'http-hang', ms, awaited };
  }

  protected release(): void {
    this.#stopWatching();
    if (this.#awaited()) this.sandbox.abandon();
    this.#waiters.clear();
    this.#controller.abort();
    for (const release of this.#releases.splice(0).reverse()) {
      this.enter(() => this.#released.push(Promise.resolve(release())));
    }
  }

  #awaited(): (() => Awaited) | undefined {
    return [...this.#waiters].find(({ awaited }) => awaited)?.awaited;
  }

  #isBusy(ms: number): boolean {
    const pending = this.sandbox.pending(ms);
    return !pending || pending.file || pending.timer;
  }

  /** It counts its own pauses and not the clock, so a starved process is given its turns. */
  async #within({ idle, busy }: WaitLimit, isMet: () => boolean): Promise<boolean> {
    for (let waited = 0; !isMet();) {
      if (this.isOver) return new Promise(ignore);
      if (waited >= (this.#isBusy(busy) ? busy : idle)) return false;
      const gap = Math.ceil((waited + 1) / 4);
      const waiter: Waiter = { isMet, wake: ignore };
      this.#waiters.add(waiter);
      await this.wait((wake) => this.later(gap, (waiter.wake = wake)));
      this.#waiters.delete(waiter);
      waited += gap;
    }
    return true;
  }
}
