// Runs the chosen checks on each input of a call, and confirms and shrinks what they find.
import { derivedSamples, excerptOf } from '../inputs/derived';
import { editedSample } from '../inputs/edits';
import type { Edit } from '../model/edit';
import { hasOnlyCuts, type Plan } from '../model/plan';
import type { Sample } from '../model/sample';
import { whatIsLacking } from '../script/shapes';
import { refuseTooLong } from './capacity';
import type { Failing } from './check';
import { blameLateSaving, blameOwnTimer } from './confounders';
import { type Loop, TRIALS } from './loop';
import { learn, learnDerived, probe, repeatPlainRun } from './plain-runs';
import { inRunningOrder, isByDefault, reasonToLeaveOut } from './selection';
import { newShrinker, shrink } from './shrink';
import { shrinkInput } from './shrink-input';
import type { Check, Subject } from './subject';

const NOT_REPEATABLE = 'the output is not repeatable, so no two runs can be compared';
const ONLY_KNOWN_FAULTS = 'its runs failed only for causes that other checks report';
const RECHECKS = 3;
/** After a failure, so many more may turn out to have its cause before the check gives up. */
const MAX_REPEATS = { cheap: 400, shrunk: 6 };

export class StageSearch {
  readonly #first: Check;
  readonly #others: Check[];
  #subjects: Subject[] = [];

  constructor(
    private readonly loop: Loop<Subject>,
    checks: readonly Check[],
  ) {
    this.#first = checks.find(({ when }) => when === 'first') as Check;
    this.#others = inRunningOrder(checks.filter((check) => check !== this.#first));
  }

  /** `more` gives the call's further inputs, once the stages are known from the first. */
  async runAll(unknown: Subject, more: (first: Subject) => Promise<Subject[]>): Promise<void> {
    const { loop } = this;
    await this.#trial(unknown, refuseTooLong);
    const first = await this.#establish(unknown);
    for (const other of first.facts.plain ? await more(first) : []) {
      if (!(await this.#establish(other)).facts.plain) break;
    }
    await unknown.session.settle();
    const usable = loop.hasLateFindings ? [] : this.#subjects.filter(({ facts }) => facts.plain);
    this.#subjects = [];
    for (const subject of usable) this.#subjects.push(await this.#trial(subject, probe));
    for (const subject of [...this.#subjects]) await this.#addDerived(subject);

    for (const check of this.#others) {
      if (reasonToLeaveOut(check, unknown.settings)) continue;
      for (const index of this.#subjects.keys()) {
        const { content } = this.#subjects[index];
        if (check.takes !== 'content' || !content)
          await this.#runCheck(check, this.#subjects[index], index);
        if (check.takes && content) await this.#runCheck(check, content, index);
      }
    }
    await loop.settle();
  }

  /** Makes one run again, and those that it is compared with. */
  async replay(
    unknown: Subject,
    {
      check: name,
      plan,
      from,
      content,
    }: { check: string; plan: Plan; from?: readonly Edit[]; content?: boolean },
  ): Promise<void> {
    const { loop } = this;
    const check = this.#others.find((other) => other.name === name) ?? this.#first;
    loop.countRunsUnder({ check: this.#first, subject: unknown, plan: unknown.plainPlan });
    const root = await learn(unknown);
    const sample = from && editedSample(root.sample, from, root.settings.grow);
    const subject = sample ? await learnDerived(root, sample) : (content && root.content) || root;
    const canRun = subject.facts.plain || (subject.isRefused && check.takesRefusedInput);
    const reason = whyUnfit(check, subject);
    if (reason) loop.tallyOf(check).skip(reason);
    else if (plan.variant === TRIALS.variant) await this.#replayTrials(check, subject);
    else if (canRun || check === this.#first) {
      const finding = await loop.attempt({ check, subject, plan });
      if (finding) loop.fail({ check, subject, plan, finding });
    }
    if (loop.failings.length === 0) this.#blameFirst(root);
    await loop.settle();
  }

  async #replayTrials(check: Check, subject: Subject): Promise<void> {
    const probed = subject.facts.plain ? await this.#trial(subject, probe) : undefined;
    const failing = probed && (await this.loop.search(check, probed));
    if (failing) this.loop.fail(failing);
  }

  async #establish(unknown: Subject): Promise<Subject> {
    const { loop } = this;
    loop.countRunsUnder({ check: this.#first, subject: unknown, plan: unknown.plainPlan });
    const subject = await learn(unknown);
    this.#subjects.push(subject);
    const failing = await loop.search(this.#first, subject);
    if (!failing || this.#isWaived(subject)) return subject;
    const shrinker = newShrinker(loop, failing);
    // A shorter input of bytes would fail for its form, where fewer values are still values.
    if (subject.sample.values) await shrinkInput(loop, shrinker);
    if (loop.failings.length === 0) loop.fail(shrinker.best);
    return subject;
  }

  #blameFirst(subject: Subject): void {
    const { fault: finding } = subject.facts;
    if (!finding || this.#isWaived(subject)) return;
    this.loop.fail({ check: this.#first, subject, plan: subject.plainPlan, finding });
  }

  /** Skipping the first check allows output that is not repeatable, but never output that is wrong. */
  #isWaived({ settings, facts, sample }: Subject): boolean {
    const isKnown = sample.expected || settings.reference;
    return settings.skip.includes(this.#first.name) && !facts.isRepeatable && !isKnown;
  }

  /** For runs that are made to learn something, and whose failure is no finding. */
  #trial<T>(subject: Subject, work: (subject: Subject) => Promise<T>): Promise<T> {
    this.loop.countRunsUnder({ check: this.#first, subject, plan: TRIALS }, { isTrial: true });
    return work(subject);
  }

  async #addDerived(parent: Subject): Promise<void> {
    if (!parent.facts.isRepeatable) return;
    const derive = (from: Subject, sample: Sample): Promise<Subject> =>
      this.#trial(from.withSample(sample), () => learnDerived(from, sample));

    const excerpt = parent.isLong && excerptOf(parent.sample);
    let short = excerpt ? await derive(parent, excerpt) : parent;
    if (!short.facts.plain) short = parent;
    // First, because a short input shows a fault sooner and more plainly.
    else if (excerpt) this.#subjects.splice(this.#subjects.indexOf(parent), 0, short);
    if (!parent.settings.thorough || (parent.sample.name && parent.sample.resize)) return;

    for (const sort of derivedSamples(short.sample)) {
      const tried: Subject[] = [];
      for (const sample of sort) {
        if (!tried.at(-1)?.facts.plain) tried.push(await derive(short, sample));
      }
      const best = tried.findLast(({ facts, isRefused }) => facts.plain || isRefused);
      if (best) this.#subjects.push(best);
    }
  }

  async #runCheck(check: Check, subject: Subject, index: number): Promise<void> {
    const { loop } = this;
    const { sample, settings, facts } = subject;
    const tally = loop.tallyOf(check);
    const isDone = (): boolean =>
      !!tally.sameAs || !tally.hasRoom || (tally.failings.length > 0 && !check.goesOn);
    if (isDone() || sample.leavesOut?.includes(check.name)) return;
    // A derived input gets the default checks, and an excerpt stands in for its input in the thorough ones.
    const isWanted = isByDefault(check, settings) || (check.when === 'thorough' && !sample.focus);
    if (sample.origin && !isWanted) return;
    if (subject.isRefused && !check.takesRefusedInput) return;
    const reason = whyUnfit(check, subject);
    if (reason) return tally.skip(reason);
    if (check.compares && !facts.isRepeatable) return tally.skip(NOT_REPEATABLE);

    const repeats = { cheap: 0, shrunk: 0 };
    const isKnown = (failing: Failing<Subject>): boolean =>
      check.isKnown?.(failing, loop.failings) ?? !loop.isNew(failing);
    for await (const found of loop.failuresOf(check, subject)) {
      if (isKnown(found)) {
        // A hang costs a wait each time.
        if (++repeats.cheap > MAX_REPEATS.cheap || found.finding.kind === 'stuck') break;
        continue;
      }
      if (await this.#isConfounded(check, found, index)) return;
      const failing = await shrink(loop, check, found);
      const cuts = loop.failings.find(({ plan }) => plan.sizes.length > 1 && hasOnlyCuts(plan));
      if (failing.finding.needsOnlyCuts && cuts && cuts.check !== check) {
        if (tally.failings.length === 0) tally.sameAs = cuts.check.name;
        break;
      }
      if (!isKnown(failing)) loop.fail(failing, true);
      else if (++repeats.shrunk > MAX_REPEATS.shrunk) break;
      if (isDone()) break;
    }
    if (repeats.cheap + repeats.shrunk > 0 && tally.failings.length === 0 && !tally.sameAs) {
      Object.assign(tally, { hasPassedRun: false, reason: { text: ONLY_KNOWN_FAULTS } });
    }
  }

  /** A difference is this check's finding only if nothing else makes the output vary. */
  async #isConfounded(check: Check, failing: Failing<Subject>, index: number): Promise<boolean> {
    const { loop } = this;
    const { subject, plan, finding } = failing;
    if (finding.kind !== 'difference' || !check.compares) return false;
    const known = this.#subjects[index];
    const stopComparing = (repeated = known.knowing({ isRepeatable: false })): true => {
      this.#subjects[index] = repeated;
      const reason = { text: NOT_REPEATABLE };
      Object.assign(loop.tallyOf(check), { hasPassedRun: false, reason });
      return true;
    };

    const early = await blameLateSaving(subject, plan, finding);
    if (early) return (loop.fail({ ...failing, finding: early }), stopComparing());
    // A check that spells out its steps has looked into its own waits.
    const timed = !plan.steps && (await blameOwnTimer(subject, plan));
    if (timed) {
      const owner = this.#others.find(({ ownsTimers }) => ownsTimers) as Check;
      if (!reasonToLeaveOut(owner, subject.settings))
        loop.fail({ check: owner, subject, ...timed });
      // Each input would show it again.
      this.#subjects = this.#subjects.map((one) => one.knowing({ isRepeatable: false }));
      return stopComparing();
    }
    if (check.compares !== 'the plain run') return false;
    const repeated = await repeatPlainRun(known, known.isLong ? 1 : RECHECKS);
    if (repeated.facts.isRepeatable) return false;
    this.#blameFirst(repeated);
    return stopComparing(repeated);
  }
}

function whyUnfit({ needs = [] }: Check, { sample, facts }: Subject): string | undefined {
  return whatIsLacking(needs, facts.stages, sample);
}
