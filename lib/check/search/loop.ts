// Runs the chosen checks on each subject, and gathers their results.
import { now } from '#platform/timers';
import { type Check, CHECK_NAMES, type CheckName, type Finding, isFinding } from './check';
import { backpressure } from '../checks/backpressure';
import { baseline, findUnrepeatable } from '../checks/baseline';
import { chunking } from '../checks/chunking';
import { emptyChunks } from '../checks/empty-chunks';
import { inputMutation } from '../checks/input-mutation';
import { isolation } from '../checks/isolation';
import { outputReuse } from '../checks/output-reuse';
import { sizes } from '../checks/sizes';
import { slowConsumer } from '../checks/slow-consumer';
import { teardown } from '../checks/teardown';
import { timing } from '../checks/timing';
import { truncation } from '../checks/truncation';
import { NOT_REPEATABLE } from './control';
import {
  type CheckFailure,
  type CheckOutcome,
  type CheckResult,
  TransformCheckError,
} from '../report/error';
import { reasonToLeaveOut, type Selection } from '../options';
import type { Plan } from '../model/plan';
import type { Replay } from '../report/replay';
import { toFailure } from '../report/failure';
import type { Session } from '../running/session';
import { type Failing, shrink } from './shrink';
import type { Subject } from './subject';

/** Checks that cut runs short come last, because those may leave shared state in disorder. */
const CHECKS: readonly Check[] = [
  baseline,
  chunking,
  emptyChunks,
  timing,
  slowConsumer,
  outputReuse,
  inputMutation,
  sizes,
  isolation,
  truncation,
  backpressure,
  teardown,
];

/** Stops a check whose runs are far slower than the probe foretold. */
const CHECK_MS = 20_000;

interface Tally {
  runs: number;
  hasPassedRun?: boolean;
  reason?: string;
  failure?: CheckFailure;
}

export class Checker {
  readonly #tallies = new Map<CheckName, Tally>();
  /** What runs did after their verdict: the first of each sort, since many runs share one fault. */
  readonly #late = new Map<string, CheckFailure>();

  constructor(
    private readonly session: Session,
    private readonly selection: Selection,
  ) {
    for (const name of CHECK_NAMES) this.#tallies.set(name, { runs: 0 });
  }

  async runAll(toCheck: Iterable<Subject>): Promise<CheckResult> {
    const subjects: Subject[] = [];
    for (const subject of toCheck) {
      await this.#runCheck(baseline, subject);
      if (!subject.plain) break;
      subjects.push(subject);
    }
    await this.session.settle();
    const usable = this.#late.size > 0 ? [] : subjects;
    for (const subject of usable) await this.#counting(baseline, () => subject.probe());

    for (const check of CHECKS.slice(1)) {
      if (reasonToLeaveOut(check.name, this.selection)) continue;
      for (const subject of usable) await this.#runCheck(check, subject);
    }
    return this.#conclude();
  }

  async replay({ check: name, plan }: Replay, subject: Subject): Promise<CheckResult> {
    const check = CHECKS.find((check) => check.name === name) as Check;
    if (check !== baseline && !subject.sample.expected) await this.#runCheck(baseline, subject);
    if (!this.#tallyOf(baseline).failure) {
      await this.#counting(check, async () => {
        const finding = await this.#attempt(check, plan, subject);
        if (finding) this.#tallyOf(check).failure = toFailure(check, subject, { plan, finding });
      });
    }
    return this.#conclude();
  }

  async #runCheck(check: Check, subject: Subject): Promise<void> {
    const tally = this.#tallyOf(check);
    if ((tally.failure && check !== baseline) || subject.sample.leavesOut?.includes(check.name))
      return;
    await this.#counting(check, async () => {
      const failing = await this.#search(check, subject);
      if (!failing) return;
      if (check === chunking) subject.suspects.push(failing.plan.sizes);
      if (!this.#isWaived(check, subject)) tally.failure ??= toFailure(check, subject, failing);
    });
  }

  async #search(check: Check, subject: Subject): Promise<Failing | undefined> {
    const tally = this.#tallyOf(check);
    const deadline = now() + CHECK_MS;
    const plans = await check.plans(subject);
    if (typeof plans === 'string') return void (tally.reason = plans);
    for (const plan of plans) {
      const finding = await this.#attempt(check, plan, subject);
      if (finding && (await this.#isUnrepeatable(check, finding, subject))) return undefined;
      if (finding)
        return check.hasChunks ? shrink(check, subject, { plan, finding }) : { plan, finding };
      if (now() > deadline) break;
    }
    return undefined;
  }

  async #attempt(check: Check, plan: Plan, subject: Subject): Promise<Finding | undefined> {
    this.session.onLate = (finding) => {
      const sort = finding.detail ?? finding.problem;
      if (!this.#late.has(sort)) this.#late.set(sort, toFailure(check, subject, { plan, finding }));
    };
    const verdict = await check.attempt(plan, subject);
    const tally = this.#tallyOf(check);
    if (isFinding(verdict)) return verdict;
    if (verdict) tally.reason ??= verdict.reason;
    else tally.hasPassedRun = true;
    return undefined;
  }

  /** A difference is this check's finding only if the plain run still gives what it gave. */
  async #isUnrepeatable(check: Check, { kind }: Finding, subject: Subject): Promise<boolean> {
    if (kind !== 'difference' || [baseline, isolation, sizes].includes(check)) return false;
    const finding = await findUnrepeatable(subject);
    if (!finding) return false;
    Object.assign(this.#tallyOf(check), { hasPassedRun: false, reason: NOT_REPEATABLE });
    if (this.#isWaived(baseline, subject)) return true;
    this.#tallyOf(baseline).failure ??= toFailure(baseline, subject, {
      plan: subject.plainPlan,
      finding,
    });
    return true;
  }

  /** Skipping `baseline` allows output that is not repeatable, but never output that is wrong. */
  #isWaived(check: Check, subject: Subject): boolean {
    const isAllowed = check === baseline && this.selection.skip.includes('baseline');
    return isAllowed && !subject.isRepeatable && !subject.sample.expected;
  }

  async #counting(check: Check, work: () => Promise<void>): Promise<void> {
    const before = this.session.runCount;
    await work();
    this.#tallyOf(check).runs += this.session.runCount - before;
  }

  async #conclude(): Promise<CheckResult> {
    await this.session.settle();
    for (const [sort, late] of this.#late) {
      const isKnown = [...this.#tallies.values()].some(({ failure }) =>
        failure?.message.includes(sort),
      );
      if (!isKnown) (this.#tallies.get(late.check) as Tally).failure ??= late;
    }
    const checks = [...this.#tallies].map(([name, tally]) => this.#outcomeOf(name, tally));
    const failures = [...this.#tallies.values()].flatMap(({ failure }) => failure ?? []);
    if (failures.length > 0) throw new TransformCheckError(failures, checks);
    return { checks };
  }

  #outcomeOf(name: CheckName, { runs, hasPassedRun, reason, failure }: Tally): CheckOutcome {
    const leftOut = reasonToLeaveOut(name, this.selection);
    if (failure) return { name, status: 'failed', runs };
    if (leftOut) return { name, status: 'skipped', reason: leftOut, runs: 0 };
    if (hasPassedRun) return { name, status: 'passed', runs };
    return { name, status: 'skipped', reason: reason ?? 'the plain run fails', runs };
  }

  #tallyOf(check: Check): Tally {
    return this.#tallies.get(check.name) as Tally;
  }
}
