// Runs the chosen checks on a store, and keeps one fault from failing them all.
import { now } from '#platform/timers';
import { formatCount } from '../../options/show';
import type { Shard } from '../../options/share';
import { isFinding } from '../model/finding';
import type { Plan } from '../model/plan';
import type { MakeStore } from './session';
import type { Failing } from '../search/check';
import type { Loop } from '../search/loop';
import { inRunningOrder, reasonToLeaveOut } from '../search/selection';
import type { StoreCheck, StoreSubject } from './subject';

export const IN_OTHER_SHARDS = 'its runs are in other shards';

/** The search for a smaller size is left out after a slower run, and ends after so long. */
const SHRINKING = { slowestRunMs: 2000, ms: 10_000 };

/** What a caller that knows more of the store leaves out. */
export interface Scope {
  /** The runs are dealt out in turn. Every shard makes that of the first check. */
  readonly shard?: Shard;
  /** Why a check does not fit, by its name. */
  readonly unfit?: Readonly<Record<string, string | undefined>>;
}

export class StoreSearch {
  readonly #first: StoreCheck;
  /** Whether a plain put and get of a size works, as far as that has been tried. */
  readonly #controls = new Map<number, boolean>();
  #dealt = 0;

  constructor(
    private readonly loop: Loop<StoreSubject>,
    private readonly subject: StoreSubject,
    private readonly checks: readonly StoreCheck[],
    private readonly scope: Scope,
  ) {
    this.#first = checks.find(({ when }) => when === 'first') as StoreCheck;
  }

  /** With `replayed`, that is the only plan after the first check's. */
  async run(makeStore: MakeStore, replayed?: Plan): Promise<void> {
    const { loop, subject } = this;
    const first = { check: this.#first, subject, plan: this.#first.plans(subject)[0] };
    loop.countRunsUnder(first);
    const finding = await subject.session.open(makeStore);
    if (finding) return loop.fail({ ...first, finding });

    for (const check of inRunningOrder(this.checks)) {
      const isChosen = !reasonToLeaveOut(check, subject.settings);
      const unfit = this.scope.unfit?.[check.name];
      if (unfit) loop.tallyOf(check).skip(unfit);
      else if (replayed && isChosen) await this.#tryPlans(check, [replayed]);
      else if (check === this.#first) await this.#tryPlans(check, [first.plan]);
      else if (isChosen) await this.#tryPlans(check, this.#shareOf(check));
    }
    await loop.settle();
  }

  #shareOf(check: StoreCheck): Plan[] {
    const { index, count } = this.scope.shard ?? { index: 1, count: 1 };
    const plans = check.plans(this.subject).filter(() => this.#dealt++ % count === index - 1);
    if (plans.length === 0) this.loop.tallyOf(check).skip(IN_OTHER_SHARDS);
    return plans;
  }

  /** Every plan is tried, however long that takes: a store may be far away, and an object huge. */
  async #tryPlans(check: StoreCheck, plans: readonly Plan[]): Promise<void> {
    const { loop, subject } = this;
    const tally = loop.tallyOf(check);
    let passed: Plan | undefined;
    tally.wasTried = true;
    for (const plan of plans) {
      const obstacle = await this.#obstacleTo(check, plan);
      if (obstacle) {
        tally.skip(obstacle);
        if (passed) tally.note(`runs were left out, since ${obstacle}`);
        continue;
      }
      const start = now();
      const finding = await loop.attempt({ check, subject, plan });
      if (!finding) {
        passed = plan;
        continue;
      }
      // A call that never came back may hold a lock that all the others need.
      if (finding.kind === 'stuck') this.#controls.clear();
      const failing = { check, subject, plan, finding };
      const canShrink = check.climbsSizes && passed && now() - start < SHRINKING.slowestRunMs;
      return loop.fail(canShrink ? await this.#shrink(failing, passed?.sizes[0] ?? 0) : failing);
    }
  }

  /** Once anything has failed, a run is made only if plain objects of its sizes work. */
  async #obstacleTo(check: StoreCheck, { sizes }: Plan): Promise<string | undefined> {
    const { small, medium, session } = this.subject;
    const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
    const hasFailed = this.loop.failings.length > 0;
    const needed = !hasFailed ? [] : check.climbsSizes ? [small] : [small, least, most];
    for (const size of needed) {
      if (!(await this.#works(size)))
        return `a plain put and get of ${formatCount(size, 'byte')} fails`;
    }
    // This tells how slow the store is, before it can be silent over a big object.
    if (most > 2 * medium && !session.pace.isKnown) await this.#works(medium);
    return undefined;
  }

  async #works(size: number): Promise<boolean> {
    const { loop, subject } = this;
    const known = this.#controls.get(size);
    if (known !== undefined) return known;
    const plan = { sizes: [size], variant: 'control' };
    loop.countRunsUnder({ check: this.#first, subject, plan }, { isTrial: true });
    const works = !isFinding(await this.#first.attempt(plan, subject));
    this.#controls.set(size, works);
    return works;
  }

  /** Halves the gap to a size that passed, unless the fault is at this one size. */
  async #shrink(first: Failing<StoreSubject>, good: number): Promise<Failing<StoreSubject>> {
    const deadline = now() + SHRINKING.ms;
    let best = first;
    for (let bad = first.plan.sizes[0]; bad - good > 1 && now() < deadline;) {
      const size = best === first ? bad - 1 : Math.floor((good + bad) / 2);
      const step = { ...best, plan: { ...best.plan, sizes: [size] } };
      const finding = await this.loop.attempt(step);
      if (finding) [best, bad] = [{ ...step, finding }, size];
      else good = size;
    }
    return best;
  }
}
