// Runs the chosen checks on a store, and keeps one fault from failing them all.
import { now } from '#platform/timers';
import type { Shard } from '../../options/share';
import type { Finding } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import { symptomOf } from '../model/symptom';
import { STORE_MS } from '../running/limits';
import type { Failing } from '../search/check';
import { type Loop, TOO_MANY_HANGS } from '../search/loop';
import { inRunningOrder, reasonToLeaveOut } from '../search/selection';
import { Shrinker } from '../search/shrinker';
import type { MakeStore } from './session';
import type { StoreCheck, StoreSubject } from './subject';
import { REMARKS } from './wording';

/** A check that has failed looks for other causes only in runs that move at most this much. */
const MAX_AFTER_FAILURE = 2 ** 25;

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
      loop.tallyOf(check).wasTried = isChosen;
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
    if (plans.length === 0) this.loop.tallyOf(check).skip(REMARKS.inOtherShards);
    return plans;
  }

  /** Every plan is tried, however long that takes: a store may be far away, and an object huge. */
  async #tryPlans(check: StoreCheck, plans: readonly Plan[]): Promise<void> {
    const { loop, subject } = this;
    const tally = loop.tallyOf(check);
    const isNew = (finding: Finding): boolean =>
      tally.failings.every((known) => causeOf(known.finding) !== causeOf(finding));
    let passed: Plan | undefined;
    let obstacle: string | undefined;
    for (const plan of plans) {
      if (tally.failings.length > 0 && lengthOf(plan) > MAX_AFTER_FAILURE) continue;
      const reason = await this.#obstacleTo(check, plan);
      obstacle ??= reason;
      if (reason) continue;

      const start = now();
      subject.session.shouldReread = isNew;
      const finding = await loop.attempt({ check, subject, plan });
      subject.session.shouldReread = () => false;
      if (!finding) passed = plan;
      if (!finding || !isNew(finding)) continue;
      const failing = { check, subject, plan, finding };
      const isQuick = now() - start < STORE_MS.slowestToShrink;
      const canShrink = check.climbsSizes && isQuick && finding.code !== 'early-put';
      loop.fail(canShrink && passed ? await this.#shrink(failing, passed) : failing, true);
      // A call that never came back may hold a lock that all the others need.
      if (finding.kind === 'stuck') this.#controls.clear();
      if (finding.kind === 'stuck' || finding.code === 'store-leak' || !tally.hasRoom) break;
    }

    if (tally.reason && tally.hasPassedRun) tally.note(tally.reason.text, tally.reason.finding);
    if (obstacle && tally.hasPassedRun) tally.note(REMARKS.leftOut(obstacle));
    if (obstacle) tally.skip(obstacle);
    const caveat = tally.hasPassedRun && check.caveat?.(subject.session.traits);
    if (caveat) tally.note(caveat);
  }

  /** Once anything has failed, a run is made only if plain objects of its sizes work. */
  async #obstacleTo(check: StoreCheck, { sizes }: Plan): Promise<string | undefined> {
    const { small, medium, session } = this.subject;
    const { failings } = this.loop;
    if (failings.some(({ finding }) => finding.code === 'early-put')) return REMARKS.earlyPut;
    const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
    const needed = failings.length === 0 ? [] : check.climbsSizes ? [small] : [small, least, most];
    for (const size of needed) {
      if (session.isTiredOfHangs) return TOO_MANY_HANGS;
      if (!(await this.#works(size))) return REMARKS.plainRunFails(size);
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
    const works = (await this.#first.attempt(plan, subject)) === undefined;
    this.#controls.set(size, works);
    return works;
  }

  /** Halves the gap to a size that passed, unless the fault is at this one size. */
  async #shrink(failing: Failing<StoreSubject>, passed: Plan): Promise<Failing<StoreSubject>> {
    const [good, bad] = [lengthOf(passed), lengthOf(failing.plan)];
    const shrinker = new Shrinker(this.loop, failing);
    const caseFor = (size: number): Failing<StoreSubject> => ({
      ...failing,
      plan: { ...failing.plan, sizes: [size] },
    });
    if (bad - good > 1 && (await shrinker.offer(caseFor(bad - 1)))) {
      await shrinker.halve(good, bad - 1, caseFor);
    }
    return shrinker.best;
  }
}

function causeOf(finding: Finding): string {
  return `${symptomOf(finding)},${finding.storeHint}`;
}
