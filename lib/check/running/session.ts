import { openSandboxes } from '#platform/sandbox';
import { after, type Cancel, now } from '#platform/timers';
import { hasMethod } from '../../options/validate';
import { codedError, invalidValue } from '../../options/errors';
import { isPending } from '../../sources/recipe';
import { ignore } from '../../ports/port';
import type { Stage } from '../../ports/stage';
import type { Finding } from '../search/check';
import { errorFinding } from '../model/findings';
import { Run } from './run';
import { isClass } from './stage-state';

type Stages = Stage | readonly Stage[];

/** Gives one fresh stage, or several to pipe together, on every call. */
export type MakeStages = () => Stages | PromiseLike<Stages>;

/** How long a timer of the code under test is waited for, in case it throws. */
const LATE_TIMER_MS = 1000;
const GRACE_MS = 10;
const BRIEF_MS = 200;
const WATCH_DELAY_MS = 20;

/** Makes the runs of one call, and outlasts them to catch what they throw late. */
export class Session {
  runCount = 0;
  takesOnlyText = false;
  lastStages: readonly unknown[] = [];
  /** Hears what the runs made from now on do after their verdict. */
  onLate: (finding: Finding) => void = ignore;
  readonly #sandboxes = openSandboxes();
  readonly #makeStages: MakeStages;
  #hasHung = false;
  #unwatched: Run[] = [];
  #cancelWatching: Cancel | undefined;

  constructor(
    makeStages: MakeStages,
    public timeout: number,
  ) {
    this.#makeStages = makeStages;
  }

  /** Shorter once a hang has been seen, for runs in which one more would decide nothing. */
  get briefTimeout(): number {
    return this.#hasHung ? Math.min(this.timeout, BRIEF_MS) : this.timeout;
  }

  async briefly(work: () => Promise<void>): Promise<void> {
    const { timeout } = this;
    this.timeout = this.briefTimeout;
    await work();
    this.timeout = timeout;
  }

  /** The run is over already if the stages could not be made. */
  async newRun(timeout = this.timeout): Promise<Run> {
    this.runCount++;
    const sandbox = this.#sandboxes.create((error) => run.escape(error));
    const run = new Run(sandbox, timeout, this.onLate);
    void run.over.then((trouble) => (this.#hasHung ||= trouble?.kind === 'stuck'));
    this.#watchSoon(run);
    let made: unknown;
    try {
      made = sandbox.run(this.#makeStages);
      // Some streams, such as csvtojson's, have a `then` of their own.
      if (isPending(made) && !hasMethod(made, 'pipe')) made = await Promise.race([made, run.over]);
    } catch (error) {
      run.finish(errorFinding('makeStages', error));
    }
    try {
      if (!run.isOver) run.stages.push(...this.#toStages(made));
    } catch (error) {
      run.finish();
      throw error;
    }
    return run;
  }

  /** Waits for the short timers that runs have left. */
  async settle(): Promise<void> {
    const deadline = now() + LATE_TIMER_MS;
    let isLastLook = false;
    while (!isLastLook) {
      isLastLook = now() > deadline || !this.#sandboxes.hasTimer(LATE_TIMER_MS);
      await new Promise<void>((resolve) => after(GRACE_MS, resolve));
    }
  }

  close(): void {
    this.#cancelWatching?.();
    this.#sandboxes.close();
  }

  /** Most runs are over in less time than it takes to set and cancel a timer, so they share one. */
  #watchSoon(run: Run): void {
    this.#unwatched = [...this.#unwatched.filter(({ isOver }) => !isOver), run];
    this.#cancelWatching ??= after(WATCH_DELAY_MS, () => {
      this.#cancelWatching = undefined;
      for (const waiting of this.#unwatched.splice(0)) waiting.watchForHang();
    });
  }

  #toStages(made: unknown): readonly unknown[] {
    const stages: readonly unknown[] = Array.isArray(made) ? made : [made];
    if (stages.length === 0) throw invalidValue("makeStages' result", made, 'at least one stage');
    const isUsed = (stage: unknown, index: number): boolean =>
      typeof stage === 'object' &&
      (this.lastStages.includes(stage) || stages.indexOf(stage) < index);
    if (stages.some(isUsed)) {
      const message = 'makeStages gave the same stream twice: it must make a new one each time';
      throw codedError('ERR_STREAM_ALREADY_USED', message);
    }
    this.lastStages = [...stages];
    // An encoder takes strings, and would turn each chunk of bytes into one by itself.
    const needsText = isClass(stages[0], 'TextEncoderStream');
    this.takesOnlyText = needsText || isClass(stages[0], 'TextDecoderStream');
    return needsText ? [new TextDecoderStream('utf-8', { ignoreBOM: true }), ...stages] : stages;
  }
}
