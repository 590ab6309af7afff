// A run in which a script holds one end of some connections, and the code under test the other.
// The script runs outside the sandbox, and stands still once the run is over.
import type { Sandbox } from '#platform/sandbox';
import { fixture } from '../../fixture';
import { ignore } from '../../ports/port';
import { RECIPE, type Recipe } from '../../sources/recipe';
import { errorFinding, isFinding, type Verdict } from '../model/finding';
import type { RunGround } from '../running/run';
import type { Awaited, HttpFault, Phase } from './fault';
import { WaitingRun, type Waits } from './waiting-run';

/** What a session adds to the ground of each run. */
export interface HttpGround extends Waits {
  readonly firstSeed: number;
  newFolder(): string;
  newSandbox(onEscape: (error: unknown) => void): Sandbox;
}

export class HttpRun extends WaitingRun {
  /** Goes with whatever is found from now on. */
  phase: Phase | undefined;
  readonly #controller = new AbortController();
  readonly #releases: (() => unknown)[] = [];
  readonly #released: Promise<unknown>[] = [];
  #sandbox: Sandbox;
  #contents = 0;
  #isCutShort = false;
  #isDiskSlow = false;

  constructor(
    ground: RunGround,
    private readonly terms: HttpGround,
  ) {
    super(ground, terms);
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
    if (!trouble) return verdict;
    // An error may come late, so the phase says nothing about it.
    return trouble?.kind === 'escape' ? trouble : { ...trouble, phase: this.phase };
  }

  /** Ends the run, and with it the script. */
  fail(fault: HttpFault): Promise<never> {
    this.finish({ ...fault, kind: fault.kind ?? 'conduct' });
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

  protected override release(): void {
    super.release();
    this.#controller.abort();
    for (const release of this.#releases.splice(0).reverse()) {
      this.enter(() => this.#released.push(Promise.resolve(release())));
    }
  }
}
