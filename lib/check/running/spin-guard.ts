// Turns a synchronous endless loop into a finding.
import { runQueuedJobs, stoppable } from '#platform/spin';
import { nextTick } from '#platform/timers';
import { formatNumber } from '../../options/show';
import { hasMethod } from '../../options/validate';
import type { StagePort } from '../../ports/port';
import type { Run } from './run';

/** Where Node calls a stream's own code from a later tick, outside `write()` and `end()`. */
const ENTRIES = ['_write', '_transform', '_flush'];

/** Slow work is stopped only after so long, whatever the call's `timeout`: it cannot show progress. */
const LEAST_MS = 1000;

type Method = (...args: unknown[]) => unknown;

/** Guards the ways into the stages of one run. */
export class SpinGuard {
  #isInside = false;
  /** Until it has had input, a stage has nothing to spin on. */
  #hasInput = false;

  constructor(private readonly run: Run) {}

  guardStage(port: StagePort, stage: unknown): StagePort {
    for (const name of ['write', 'end', 'resume']) this.#guardMethod(port, name);
    for (const name of ENTRIES)
      if (hasMethod(stage, name)) this.#guardMethod(stage as object, name);
    return port;
  }

  noteInput(): void {
    this.#hasInput = true;
  }

  /** Takes a step together with the ticks and promise jobs that it sets off, as in a generator. */
  step(step: () => void): Promise<void> {
    return new Promise((resolve) => {
      // From a tick, because promise jobs cannot be run from inside one.
      nextTick(() => {
        try {
          this.#call(() => (step(), runQueuedJobs()));
        } catch (error) {
          this.run.escape(error);
        }
        resolve();
      });
    });
  }

  #guardMethod(holder: object, name: string): void {
    const methods = holder as Record<string, Method>;
    const method = methods[name];
    const call = (work: () => unknown): unknown => (this.#hasInput ? this.#call(work) : work());
    methods[name] = function (this: unknown, ...args) {
      return call(() => method.apply(this, args));
    };
  }

  #call(work: () => unknown): unknown {
    const { run } = this;
    if (this.#isInside) return work();
    const ms = Math.max(run.timeout, LEAST_MS);
    let outcome;
    this.#isInside = true;
    try {
      outcome = stoppable(ms, work);
    } finally {
      this.#isInside = false;
    }
    if (outcome) return outcome.value;
    // Endless output may have ended the run already, while the loop went on.
    run.countLateErrors();
    run.report({ kind: 'stuck', code: 'spin', ms, hint: 'endless-loop' });
    return false;
  }
}
