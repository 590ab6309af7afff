import { formatNumber } from '../../options/show';
import { ignore } from '../../ports/port';
import { type Finding, isFinding, type Verdict } from '../model/finding';
import { Run } from '../running/run';

/** A call to the store that is under way. */
export interface Task {
  /** The bytes that it has moved. */
  moved?(): number;
  /** Where it stands, in words. */
  describe(): string;
}

/** Any value can be thrown, so an error is boxed. */
export type Failure = { error: unknown } | undefined;

/** A run in which a script calls a store. The script stands still once the run is over. */
export class StoreRun extends Run {
  readonly #tasks = new Set<Task>();
  readonly #controller = new AbortController();
  #steps = 0;

  /** Aborts when the run is over. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Plays the script in the sandbox. What it throws is no fault of the store's, and is passed on. */
  async play(script: () => Promise<Verdict | void>): Promise<Verdict> {
    let verdict: Verdict;
    let thrown: Failure;
    void this.sandbox.run(async () => {
      try {
        verdict = (await script()) ?? undefined;
        if (!this.isOver && !isFinding(verdict)) this.countLateErrors();
      } catch (error) {
        thrown = { error };
      }
      this.finish();
    });
    const trouble = await this.over;
    if (thrown) throw thrown.error;
    return trouble ?? verdict;
  }

  /** Waits for a call. A throw counts as a rejection: a caller who awaits it catches both. */
  async attempt(task: Task, call: () => unknown): Promise<Failure> {
    if (this.isOver) return never();
    let failure: Failure;
    this.#tasks.add(task);
    try {
      await call();
    } catch (error) {
      failure = { error };
    }
    this.#tasks.delete(task);
    this.#steps++;
    return this.isOver ? never() : failure;
  }

  /** A timeout for one call, which holds until that is `settled`. */
  async hurry(ms: number, settled: Promise<void>): Promise<void> {
    let isSettled = false;
    await this.quiet(ms, Promise.race([settled.then(() => (isSettled = true)), this.over]));
    if (isSettled) return;
    const problem = `it hangs (no progress for ${formatNumber(ms)} ms): ${this.describeStall()}`;
    this.finish({ kind: 'stuck', problem });
  }

  /** Ends the run, and with it the script. */
  fail(finding: Finding): Promise<never> {
    this.finish(finding);
    return never();
  }

  protected progress(): string {
    return [this.#steps, ...[...this.#tasks].map((task) => task.moved?.())].join();
  }

  protected hangFinding(ms: number): Finding {
    return {
      kind: 'stuck',
      problem: `it hangs (no progress for ${formatNumber(ms)} ms): ${this.describeStall()}`,
    };
  }

  protected describeStall(): string {
    return [...this.#tasks].map((task) => task.describe()).join('; ');
  }

  protected release(): void {
    if (this.#tasks.size > 0) this.sandbox.abandon();
    this.#controller.abort();
  }
}

function never(): Promise<never> {
  return new Promise(ignore);
}
