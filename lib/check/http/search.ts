// Runs the chosen checks on a route or a client, and keeps one fault from failing them all.
import { lengthOf, type Plan } from '../model/plan';
import type { Failing } from '../search/check';
import type { Loop } from '../search/loop';
import { inRunningOrder, reasonToLeaveOut } from '../search/selection';
import { Shrinker } from '../search/shrinker';
import type { HttpCheck, HttpSubject } from './check';
import { isExpensive } from './fault';
import { NOT_WAITED_OUT } from './session';
import { traitsOf } from './traits';

/** A check looks no further for other causes once so many of its runs have failed. */
const MAX_FAILED_RUNS = 8;
/** A bigger run is not made again to shrink it, and a smaller case is not worth a longer wait. */
const SHRINKING = { bytes: 2 ** 24, ms: 1000 };

const PLAIN_FAILS = 'the plain run fails';

export class HttpSearch<Subject extends HttpSubject> {
  readonly #first: HttpCheck<Subject>;
  /** The plans of the first check that have failed. */
  readonly #broken: Plan[] = [];

  constructor(
    private readonly loop: Loop<Subject>,
    private readonly subject: Subject,
    private readonly checks: readonly HttpCheck<Subject>[],
  ) {
    this.#first = checks.find(({ when }) => when === 'first') as HttpCheck<Subject>;
  }

  /** With `replayed`, that is the only plan after the very first. */
  async run(replayed?: Plan): Promise<void> {
    for (const check of inRunningOrder(this.checks)) {
      const isChosen = !reasonToLeaveOut(check, this.subject.settings);
      const tally = this.loop.tallyOf(check);
      if (!isChosen && check !== this.#first) continue;
      if (check !== this.#first && !this.loop.tallyOf(this.#first).hasPassedRun) continue;
      const plans = check.plans(this.subject, {
        progress: tally,
        failed: this.loop.failings.map(({ plan }) => plan),
        note: (text) => tally.note(text),
        takeTime() {},
      });
      tally.wasTried = true;
      if (replayed) await this.#tryPlans(check, this.#toReplay(check, plans, replayed), true);
      else if (typeof plans === 'string') tally.skip(plans);
      else await this.#tryPlans(check, plans, isChosen);
    }
    await this.loop.settle();
  }

  #toReplay(check: HttpCheck<Subject>, plans: Iterable<Plan> | string, replayed: Plan): Plan[] {
    if (check !== this.#first) return [replayed];
    const [plain] = plans as Iterable<Plan>;
    const isOwn = this.subject.settings.replayed === check.name;
    const isPlain = !replayed.variant && lengthOf(replayed) <= lengthOf(plain);
    return !isOwn ? [plain] : isPlain ? [replayed] : [plain, replayed];
  }

  /** A first check that is not chosen is run to learn from, and only its plain runs can fail. */
  async #tryPlans(
    check: HttpCheck<Subject>,
    plans: Iterable<Plan>,
    isChosen: boolean,
  ): Promise<void> {
    const { loop, subject } = this;
    const tally = loop.tallyOf(check);
    const passed = new Map<string | undefined, number>();
    let failedRuns = 0;
    for (const plan of plans) {
      if (this.#isBroken(plan)) {
        tally.skip(PLAIN_FAILS);
        if (tally.hasPassedRun) tally.note(`runs were left out where ${this.#first.name} fails`);
        continue;
      }
      const finding = await loop.attempt({ check, subject, plan });
      if (tally.reason?.text === NOT_WAITED_OUT) return void (tally.hasPassedRun = false);
      if (!finding) {
        passed.set(plan.variant, lengthOf(plan));
        continue;
      }
      if (check === this.#first) this.#broken.push(plan);
      if (!isChosen && plan.variant) continue;
      const failing = { check, subject, plan, finding };
      const canShrink =
        !subject.settings.replayed && !isExpensive(finding) && lengthOf(plan) <= SHRINKING.bytes;
      if (loop.isNew(failing)) {
        loop.fail(canShrink ? await this.#shrink(failing, passed.get(plan.variant)) : failing);
      }
      const isLast =
        isExpensive(finding) || (check.climbsSizes && !plan.variant && lengthOf(plan) > 0);
      if (isLast || !tally.hasRoom || ++failedRuns === MAX_FAILED_RUNS) return;
    }
  }

  /** Whether a simpler plan has failed the first check. */
  #isBroken(plan: Plan): boolean {
    const traits = traitsOf(plan);
    return this.#broken.some(
      (simpler) =>
        Math.max(...plan.sizes) >= lengthOf(simpler) &&
        traitsOf(simpler).every((trait) => traits.includes(trait)),
    );
  }

  /** Drops traits and cuts, and halves the gap to a size that passed. */
  async #shrink(first: Failing<Subject>, goodSize?: number): Promise<Failing<Subject>> {
    const shrinker = new Shrinker(this.loop, first, { ms: SHRINKING.ms });
    const changed = (change: Partial<Plan>): Failing<Subject> => ({
      ...shrinker.best,
      plan: { ...shrinker.best.plan, ...change },
    });
    const pieces = (): readonly number[] => shrinker.best.plan.linkSizes ?? [];
    await shrinker.dropSpans(
      () => pieces().length,
      (at, span) => shrinker.offer(changed({ linkSizes: withoutCuts(pieces(), at, span) })),
    );
    // Where a plan has a count, its first trait says what happens there.
    const kept = first.plan.count === undefined ? 0 : 1;
    const traits = (): string[] => traitsOf(shrinker.best.plan);
    await shrinker.dropSpans(
      () => traits().length - kept,
      (at, span) => {
        const variant =
          traits()
            .toSpliced(kept + at, span)
            .join('-') || undefined;
        return shrinker.offer(changed({ variant }));
      },
    );
    const [size] = first.plan.sizes;
    const { climbsSizes } = first.check as HttpCheck<Subject>;
    if (climbsSizes && goodSize !== undefined && size > goodSize + 1) {
      // A fault at a bound is often at that one size.
      const isWider = await shrinker.offer(changed({ sizes: [size - 1] }));
      if (isWider) await shrinker.halve(goodSize, size - 1, (less) => changed({ sizes: [less] }));
    }
    return shrinker.best;
  }
}

/** Each piece ends in a cut, and what follows the last is one more piece. */
function withoutCuts(pieces: readonly number[], at: number, span: number): number[] | undefined {
  const merged = lengthOf({ sizes: pieces.slice(at, at + span + 1) });
  const rest = at + span < pieces.length ? [merged, ...pieces.slice(at + span + 1)] : [];
  return at + rest.length > 0 ? [...pieces.slice(0, at), ...rest] : undefined;
}
