// Turns a synchronous endless loop into a finding.
import { runQueuedJobs, stoppable } from '#platform/spin';
import { nextTick } from '#platform/timers';
import { hasMethod } from '../../options/validate';
import type { StagePort } from '../../ports/port';
import { adapterOf } from '../../ports/stage';
import type { Limits } from './patience';
import type { Run } from './run';

/** Where Node calls a stream's own code from a later tick, outside `write()` and `end()`. */
const ENTRIES = ['_write', '_writev', '_transform', '_flush'];

/** Each guarded call starts a thread, so the later calls of a long run go unguarded. */
const MAX_CALLS = 1200;

type Method = (...args: unknown[]) => unknown;

/** Guards the ways into the stages of one run. */
export class SpinGuard {
  /** A script that knows which of its calls are new may turn it off for the others. */
  isOn = true;
  #isInside = false;
  #hasBegun = false;
  #callsLeft: number;

  constructor(
    private readonly run: Run,
    private readonly limits: Limits,
  ) {
    this.#callsLeft = limits.mustGuard ? Infinity : MAX_CALLS;
  }

  guardStage(port: StagePort, stage: unknown): StagePort {
    for (const name of ['write', 'end']) this.#guardMethod(port, name);
    // Until it has had input, only a source has anything to spin on.
    this.#guardMethod(port, 'resume', () => this.#hasBegun || adapterOf(stage)?.shape === 'source');
    for (const name of ENTRIES)
      if (hasMethod(stage, name)) this.#guardMethod(stage as object, name);
    return port;
  }

  /** Resolves after `wait`, and guards all the ticks and promise jobs that follow from that. */
  after(wait: Promise<void>): Promise<void> {
    if (!this.isOn || this.#callsLeft <= 0) return wait;
    return new Promise((resolve) => {
      const wake = (): void => {
        try {
          this.#call(() => (resolve(), runQueuedJobs()));
        } catch (error) {
          this.run.escape(error);
        }
      };
      // From a tick, because promise jobs cannot be run from inside one.
      void wait.then(() => nextTick(wake));
    });
  }

  #guardMethod(holder: object, name: string, isNeeded = () => true): void {
    const methods = holder as Record<string, Method>;
    const method = methods[name];
    const call = (work: () => unknown): unknown => (isNeeded() ? this.#call(work) : work());
    methods[name] = function (this: unknown, ...args) {
      return call(() => method.apply(this, args));
    };
  }

  #call(work: () => unknown): unknown {
    const { run } = this;
    const ms = this.limits.spin;
    if (this.#isInside || !this.isOn || this.#callsLeft-- <= 0) return work();
    let outcome;
    this.#isInside = this.#hasBegun = true;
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
