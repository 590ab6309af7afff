// Tries the plans of a check on a subject, and keeps a tally for each check. It knows no check by
// name, and nothing of the subject.
import { stopwatch } from '#platform/gauges';
import { type Finding, isFinding } from '../model/finding';
import type { Plan } from '../model/plan';
import type { Session } from '../running/session';
import type { AnyCheck, Failing } from './check';

/** Stops a check whose runs are far slower than the probe foretold. */
const CHECK_MS = 20_000;

/** Stands for the runs that are made to learn something, so that a crash in one can be replayed. */
export const TRIALS: Plan = { sizes: [], variant: 'trials' };

export interface Tally<Subject> {
  runs: number;
  /** Whether it fitted a subject at all. */
  wasTried?: boolean;
  hasPassedRun?: boolean;
  /** Why a run, or the whole check, gave no verdict. */
  reason?: string;
  readonly notes: Set<string>;
  failing?: Failing<Subject>;
  /** The check whose failure has the same cause, and stands for both. */
  sameAs?: string;
}

/** The run that is about to be made. */
export type Step<Subject> = Omit<Failing<Subject>, 'finding'>;

export class Loop<Subject> {
  readonly #tallies = new Map<string, Tally<Subject>>();
  /** What runs did after their verdict: the first of each sort, since many runs share one fault. */
  readonly #late = new Map<string, Failing<Subject>>();

  constructor(
    private readonly session: Session,
    private readonly onRun: (step: Step<Subject>) => void,
  ) {}

  get hasLateFindings(): boolean {
    return this.#late.size > 0;
  }

  get failings(): Failing<Subject>[] {
    return [...this.#tallies.values()].flatMap(({ failing }) => failing ?? []);
  }

  tallyOf({ name }: { name: string }): Tally<Subject> {
    const tally = this.#tallies.get(name) ?? { runs: 0, notes: new Set() };
    this.#tallies.set(name, tally);
    return tally;
  }

  /** The first plan that fails, unshrunk. */
  async search(check: AnyCheck<Subject>, subject: Subject): Promise<Failing<Subject> | undefined> {
    const tally = this.tallyOf(check);
    const elapsed = stopwatch();
    let limit = CHECK_MS;
    const failed = this.failings.filter((one) => one.subject === subject).map(({ plan }) => plan);
    const note = (text: string): void => void tally.notes.add(text);
    const takeTime = (): void => void (limit = Infinity);
    tally.wasTried = true;
    this.workFor({ check, subject, plan: TRIALS }, { isTrial: true });
    const plans = await check.plans(subject, { failed, note, takeTime });
    if (typeof plans === 'string') return void (tally.reason ??= plans);
    for await (const plan of plans) {
      const finding = await this.attempt({ check, subject, plan });
      if (finding) return { check, subject, plan, finding };
      if (elapsed() < limit) continue;
      note(`its runs were slow, so it stopped after ${CHECK_MS / 1000} seconds`);
      break;
    }
    return undefined;
  }

  async attempt(step: Step<Subject>): Promise<Finding | undefined> {
    const { check, plan, subject } = step;
    const tally = this.tallyOf(check);
    this.workFor(step);
    const verdict = await check.attempt(plan, subject);
    this.session.throwIfAborted();
    if (isFinding(verdict)) return verdict;
    if (verdict?.kind === 'none') tally.reason ??= verdict.reason;
    else tally.hasPassedRun = true;
    if (verdict?.kind === 'noted') tally.notes.add(verdict.note);
    return undefined;
  }

  /** Lays the next runs to this step. What a trial does late is nobody's finding. */
  workFor(step: Step<Subject>, { isTrial = false } = {}): void {
    const tally = this.tallyOf(step.check);
    this.session.workFor({
      onRun: () => {
        tally.runs++;
        this.onRun(step);
      },
      onLate: (finding) => {
        const sort = sortOf(finding);
        if (!isTrial && !this.#late.has(sort)) this.#late.set(sort, { ...step, finding });
      },
    });
  }

  /** Only the first failure of a check is kept. */
  fail(failing: Failing<Subject>): void {
    this.tallyOf(failing.check).failing ??= failing;
  }

  /** Waits for what the runs have left, and takes in what they did late. */
  async settle(): Promise<void> {
    await this.session.settle();
    for (const [sort, late] of this.#late) {
      if (!this.failings.some(({ finding }) => mentions(finding, sort))) this.fail(late);
    }
  }
}

function sortOf({ detail, problem }: Finding): string {
  return detail ?? problem;
}

function mentions({ problem, detail = '' }: Finding, text: string): boolean {
  return problem.includes(text) || detail.includes(text);
}
