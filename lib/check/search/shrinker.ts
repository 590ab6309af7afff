// Looks for a smaller case that fails in the same way. It knows two moves: dropping spans of a
// list, and halving a number. What the lists and numbers are is the caller's to say.
import { stopwatch } from '#platform/gauges';
import { symptomOf } from '../model/symptom';
import { SEARCH_MS } from '../running/limits';
import type { Attempt, Failing } from './check';
import type { Loop } from './loop';

/** However expensive a run is, so many are tried. */
const LEAST_TRIES = 30;
/** Each costs a wait. */
const MAX_HANGS = 12;

export interface ShrinkBudget<Subject> {
  /** The part of the budget that a try costs. With none, only time ends the search. */
  shareOf?(attempt: Attempt<Subject>): number;
  readonly ms?: number;
}

/** Makes the smaller case, or gives undefined if there is none such. */
type Offer<Subject> = Attempt<Subject> | undefined | Promise<Attempt<Subject> | undefined>;

export class Shrinker<Subject> {
  /** The smallest failing case so far. */
  best: Failing<Subject>;
  readonly #elapsed = stopwatch();
  readonly #symptom: string;
  #spent = 0;
  #tries = 0;
  #hangs = 0;

  constructor(
    private readonly loop: Loop<Subject>,
    first: Failing<Subject>,
    private readonly budget: ShrinkBudget<Subject> = {},
  ) {
    this.best = first;
    this.#symptom = symptomOf(first.finding);
  }

  get canGoOn(): boolean {
    return (
      (this.#spent < 1 || this.#tries < LEAST_TRIES) &&
      this.#hangs < MAX_HANGS &&
      !this.loop.session.isTiredOfHangs &&
      this.#elapsed() < (this.budget.ms ?? SEARCH_MS.shrinking)
    );
  }

  /** Takes the case as the best if it fails with the same symptom, and `isLike` agrees. */
  async offer(
    offer: Offer<Subject>,
    isLike?: (failing: Failing<Subject>) => boolean,
  ): Promise<boolean> {
    const attempt = await offer;
    if (!attempt || !this.canGoOn) return false;
    this.#tries++;
    this.#spent += this.budget.shareOf?.(attempt) ?? 0;
    const finding = await this.loop.attempt(attempt);
    if (finding?.kind === 'stuck') this.#hangs++;
    if (!finding || symptomOf(finding) !== this.#symptom) return false;
    if (isLike && !isLike({ ...attempt, finding })) return false;
    this.best = { ...attempt, finding };
    return true;
  }

  /** Asks `drop` to take ever smaller spans out of `count()` things. It says whether it did. */
  async dropSpans(
    count: () => number,
    drop: (at: number, span: number) => Promise<boolean>,
    maxOffers = Infinity,
  ): Promise<void> {
    for (let span = count(); span >= 1; span = span > 1 ? Math.ceil(span / 2) : 0) {
      for (let at = 0; at < count() && this.canGoOn && maxOffers-- > 0;) {
        if (!(await drop(at, span))) at += span;
      }
    }
  }

  /** Halves the gap between a number that passes and one that fails, in multiples of `stride`. */
  async halve(
    good: number,
    bad: number,
    caseFor: (number: number) => Offer<Subject>,
    stride = 1,
  ): Promise<void> {
    while (bad - good > stride && this.canGoOn) {
      const middle = good + Math.floor((bad - good) / stride / 2) * stride;
      if (await this.offer(caseFor(middle))) bad = middle;
      else good = middle;
    }
  }
}
