import { type Cancel, now } from '#platform/timers';
import { ignore } from '../../ports/port';
import { retryWaits } from '../../ports/store';
import { type Finding, isFinding, type Verdict } from '../model/finding';
import { Run, type RunGround } from '../running/run';
import type { OpenCall } from './findings';

/** Any value can be thrown, so an error is boxed. */
export type Rejection = { error: unknown } | undefined;

/** A run in which a check calls a store. The check stands still once the run is over. */
export class StoreRun extends Run {
  /** Each says how far a call that is under way has got. */
  readonly #calls = new Set<() => OpenCall>();
  #settledCalls = 0;

  /** With `notesWakes`, its sandbox learns whether a call waited for something made outside it. */
  constructor(
    ground: RunGround,
    private readonly notesWakes = false,
  ) {
    super(ground);
  }

  /** Does the work in the sandbox. What that throws is no fault of the store's, and is passed on. */
  async play(work: () => Promise<Verdict | void>): Promise<Verdict> {
    let verdict: Verdict;
    let thrown: Rejection;
    void this.sandbox.run(async () => {
      try {
        verdict = (await work()) ?? undefined;
        if (!this.isOver && !isFinding(verdict)) this.countLateErrors();
      } catch (error) {
        thrown = { error };
      }
      this.finish();
    });
    const finding = await this.over;
    if (thrown) throw thrown.error;
    return finding ?? verdict;
  }

  /** Waits for a call. A throw counts as a rejection: a caller who awaits it catches both. */
  async attempt(state: () => OpenCall, call: () => unknown): Promise<Rejection> {
    if (this.isOver) return never();
    let rejection: Rejection;
    this.#calls.add(state);
    try {
      await call();
    } catch (error) {
      rejection = { error };
    }
    if (this.notesWakes) this.sandbox.noteWake();
    this.#calls.delete(state);
    this.#settledCalls++;
    return this.isOver ? never() : rejection;
  }

  /** A shorter timeout, which holds until it is cancelled. */
  hurry(ms: number): Cancel {
    const onStall = (): void => this.finish(this.hangFinding(ms));
    const cancel = this.watchAside(ms, () => this.progress(), onStall);
    void this.over.then(cancel);
    return cancel;
  }

  /** Ends the run, and with it the check's work. */
  fail(finding: Finding): Promise<never> {
    this.finish(finding);
    return never();
  }

  protected progress(): string {
    const serverWait = retryWaits.begun > retryWaits.ended ? now() : retryWaits.ended;
    return JSON.stringify([this.#settledCalls, serverWait, this.#openCalls()]);
  }

  protected hangFinding(ms: number): Finding {
    return { kind: 'stuck', code: 'store-hang', ms, calls: this.#openCalls() };
  }

  protected release(): void {
    if (this.#calls.size > 0) this.sandbox.abandon();
  }

  #openCalls(): OpenCall[] {
    return [...this.#calls].map((state) => state());
  }
}

function never(): Promise<never> {
  return new Promise(ignore);
}
