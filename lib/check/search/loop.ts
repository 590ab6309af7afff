// Tries the plans of a check on a subject, and keeps a tally for each check. It knows no check by
// name, and nothing of the subject.
import { stopwatch } from '#platform/gauges';
import { now } from '#platform/timers';
import { type Finding, isFinding, type Remark } from '../model/finding';
import type { Plan } from '../model/plan';
import { isSameFault, symptomOf } from '../model/symptom';
import { SEARCH_MS } from '../running/limits';
import type { Session } from '../running/session';
import type { AnyCheck, Attempt, Failing, Search } from './check';

/** The most failures, each with another cause, that one check reports. */
const MAX_CAUSES = 3;
/** Of notes that differ only in their finding, and of late findings. */
const MAX_ALIKE = { notes: 3, late: 64 };

const GIVEN_UP = 'a run was slow, and was given up early because another had hung';
export const TOO_MANY_HANGS = 'the call had spent all its time for hangs';

/** Stands for the runs that are made to learn something, so that a crash in one can be replayed. */
export const TRIALS: Plan = { sizes: [], variant: 'trials' };

export class Tally<Subject> {
  runs = 0;
  start?: number;
  /** Whether it fitted a subject at all. */
  wasTried?: boolean;
  hasPassedRun?: boolean;
  /** Why a run, or the whole check, gave no verdict. */
  reason?: Remark;
  readonly notes: Remark[] = [];
  /** Each has another cause. */
  readonly failings: Failing<Subject>[] = [];
  /** The check whose failure has the same cause, and stands for both. */
  sameAs?: string;

  get hasRoom(): boolean {
    return this.failings.length < MAX_CAUSES;
  }

  /** Only the first reason is kept. */
  skip(text: string, finding?: Finding): undefined {
    this.reason ??= { text, finding };
  }

  note(text: string, finding?: Finding): void {
    const alike = this.notes.filter((note) => note.text === text);
    if (alike.length < (finding ? MAX_ALIKE.notes : 1)) this.notes.push({ text, finding });
  }
}

export class Loop<Subject> {
  readonly #tallies = new Map<string, Tally<Subject>>();
  /** What runs did after their verdict: the first of each sort, since many runs share one fault. */
  readonly #late: Failing<Subject>[] = [];

  constructor(
    readonly session: Session,
    private readonly onRun: (attempt: Attempt<Subject>) => void,
  ) {}

  get hasLateFindings(): boolean {
    return this.#late.length > 0;
  }

  get failings(): Failing<Subject>[] {
    return [...this.#tallies.values()].flatMap(({ failings }) => failings);
  }

  tallyOf({ name }: { name: string }): Tally<Subject> {
    const tally = this.#tallies.get(name) ?? new Tally();
    this.#tallies.set(name, tally);
    return tally;
  }

  /** The first plan that fails, unshrunk. */
  async search(check: AnyCheck<Subject>, subject: Subject): Promise<Failing<Subject> | undefined> {
    for await (const failing of this.failuresOf(check, subject)) return failing;
    return undefined;
  }

  /** Each plan that fails, unshrunk, for as long as the caller asks for more. */
  async *failuresOf(check: AnyCheck<Subject>, subject: Subject): AsyncGenerator<Failing<Subject>> {
    const tally = this.tallyOf(check);
    const elapsed = stopwatch();
    let limit = SEARCH_MS.check;
    const search: Search = {
      failed: this.failings.filter((one) => one.subject === subject).map(({ plan }) => plan),
      progress: tally,
      note: (text, finding) => tally.note(text, finding),
      takeTime: () => void (limit = Infinity),
    };
    tally.wasTried = true;
    tally.start ??= now();
    if (this.session.isTiredOfHangs) return tally.skip(TOO_MANY_HANGS);
    this.countRunsUnder({ check, subject, plan: TRIALS }, { isTrial: true });
    const plans = await check.plans(subject, search);
    if (typeof plans === 'string') return tally.skip(plans);
    for await (const plan of plans) {
      const finding = await this.attempt({ check, subject, plan });
      if (finding) yield { check, subject, plan, finding };
      if (this.session.isTiredOfHangs) return tally.note(`it stopped early: ${TOO_MANY_HANGS}`);
      if (elapsed() >= limit)
        return tally.note(`its runs were slow, so it stopped after ${limit / 1000} seconds`);
    }
  }

  async attempt(attempt: Attempt<Subject>): Promise<Finding | undefined> {
    const { check, plan, subject } = attempt;
    const tally = this.tallyOf(check);
    this.countRunsUnder(attempt);
    const { patience } = this.session;
    let verdict = await check.attempt(plan, subject);
    if (isFinding(verdict) && verdict.doubt && !patience.isHangSure) {
      patience.startOver();
      verdict = await check.attempt(plan, subject);
    }
    this.session.throwIfAborted();
    if (isFinding(verdict)) {
      if (verdict.doubt === 'still-busy') return tally.skip(GIVEN_UP);
      if (verdict.kind === 'stuck') patience.confirmHang();
      return verdict;
    }
    if (verdict?.kind === 'none') return tally.skip(verdict.text, verdict.finding);
    tally.hasPassedRun = true;
    if (verdict) tally.note(verdict.text, verdict.finding);
    return undefined;
  }

  /** Counts the next runs under this check. Late errors from trial runs are ignored. */
  countRunsUnder(attempt: Attempt<Subject>, { isTrial = false } = {}): void {
    const tally = this.tallyOf(attempt.check);
    const late = this.#late;
    this.session.workFor({
      onRun: () => {
        tally.runs++;
        this.onRun(attempt);
      },
      onLate(finding) {
        if (isTrial || late.length >= MAX_ALIKE.late) return;
        if (!late.some((one) => isSameFault(one.finding, finding)))
          late.push({ ...attempt, finding });
      },
    });
  }

  /** Whether its check has reported no failure with this symptom. */
  isNew({ check, finding }: Failing<Subject>): boolean {
    const symptom = symptomOf(finding);
    return this.tallyOf(check).failings.every((known) => symptomOf(known.finding) !== symptom);
  }

  /** Reports a failure, unless its check has enough of them, or one with the same cause. */
  fail(failing: Failing<Subject>, isNew = this.isNew(failing)): void {
    const tally = this.tallyOf(failing.check);
    if (isNew && tally.hasRoom) tally.failings.push(failing);
  }

  /** Waits for what the runs have left, and takes in what they did late. */
  async settle(): Promise<void> {
    await this.session.settle();
    for (const late of this.#late) {
      if (!this.failings.some(({ finding }) => isSameFault(late.finding, finding))) this.fail(late);
    }
  }
}
