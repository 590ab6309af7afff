import { stopwatch } from '#platform/gauges';
import type { Attempt, Failing } from './check';
import type { Loop } from './loop';
import type { Subject } from './subject';

const UNITS = 20_000;
const LEAST_TRIES = 30;
const MAX_HANGS = 8;
const MAX_MS = 5000;

/** The smallest failing case so far, and what may still be spent on finding a smaller one. */
export class Shrinking {
  best: Failing<Subject>;
  readonly #elapsed = stopwatch();
  #units: number;
  #tries = 0;
  #offers = 0;
  #hangs = 0;

  constructor(
    private readonly loop: Loop<Subject>,
    private readonly first: Failing<Subject>,
    private readonly maxOffers = Infinity,
  ) {
    this.best = first;
    this.#units = UNITS / first.subject.facts.slowness;
  }

  get canGoOn(): boolean {
    const isPaid = this.#units > 0 || this.#tries < LEAST_TRIES;
    return (
      isPaid && this.#offers < this.maxOffers && this.#hangs < MAX_HANGS && this.#elapsed() < MAX_MS
    );
  }

  /** Takes the case as the best if it fails, and `isLike` finds it to be the same fault. */
  async tryOut(
    step: Attempt<Subject>,
    isLike: (failing: Failing<Subject>) => boolean = () => true,
  ): Promise<boolean> {
    this.#tries++;
    this.#units -= step.subject.costOf(step.plan);
    const finding = await this.loop.attempt(step);
    if (finding?.kind === 'stuck') this.#hangs++;
    if (!finding || !isLike({ ...step, finding })) return false;
    this.best = { ...step, finding };
    return true;
  }

  /** Runs the search with brief waits, which may take slowness for a hang, and so checks its result. */
  async result(search: () => Promise<void>): Promise<Failing<Subject>> {
    const { first } = this;
    await search();
    if (this.best === first || this.best.finding.kind !== 'stuck') return this.best;
    return (await this.tryOut(this.best)) ? this.best : first;
  }

  /** Offers ever smaller spans of `count()` things to `drop`, which says if it took them away. */
  async dropSpans(
    count: () => number,
    drop: (at: number, span: number) => Promise<boolean>,
  ): Promise<void> {
    for (let span = count(); span >= 1; span = span > 1 ? Math.ceil(span / 2) : 0) {
      for (let at = 0; at < count() && this.canGoOn; this.#offers++) {
        if (!(await drop(at, span))) at += span;
      }
    }
  }
}
