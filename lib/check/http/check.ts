// The shape of a check of a route or a client, and the sizes that such checks share.
import { hugeSizes } from '../inputs/huge-sizes';
import type { Verdict } from '../model/finding';
import type { Plan } from '../model/plan';
import type { Settings } from '../model/settings';
import type { AnyCheck, Search } from '../search/check';
import type { HttpRun } from './run';
import type { HttpSession } from './session';
import type { Traits } from './traits';

/** The code under check, with what its runs have shown. `Visit` is what a script is handed. */
export interface HttpSubject<Visit = unknown> {
  readonly session: HttpSession;
  readonly settings: Settings;
  /** Those that its plans may have. */
  readonly traits: Traits;
  /** Sets up one run. */
  open(run: HttpRun, plan: Plan): Promise<Visit>;
  /** Phrases for a plan's `count` and `linkSizes`. */
  describe?(plan: Plan): (string | false | undefined)[];
  /** Whether a plan from a replay string can be run. */
  accepts?(plan: Plan): boolean;
}

export interface HttpCheck<Subject, Name extends string = string> extends AnyCheck<Subject, Name> {
  /** Whether its plans rise in size, so that the smallest size that fails is looked for. */
  readonly climbsSizes?: boolean;
  plans(subject: Subject, search: Search): Iterable<Plan> | string;
}

/** The script says all that a run does, from the plan alone, so that a replay makes the same run. */
export interface Definition<Subject, Visit, Name extends string> extends Omit<
  HttpCheck<Subject, Name>,
  'attempt'
> {
  script(this: void, visit: Visit, plan: Plan, subject: Subject): Promise<Verdict | void>;
}

/** Gives the function that defines the checks of one kind of subject. */
export function httpCheck<Subject extends HttpSubject<Visit>, Visit>() {
  return <Name extends string>({
    script,
    ...check
  }: Definition<Subject, Visit, Name>): HttpCheck<Subject, Name> => ({
    ...check,
    attempt: (plan, subject) =>
      subject.session.visit(
        check.name,
        plan,
        async (run) => script(await subject.open(run, plan), plan, subject),
        check.climbsSizes && !plan.variant,
      ),
  });
}

const MIB = 2 ** 20;

/** Beside no bound: less than any limit, less than a buffer, and several buffers. */
export const SIZES = { tiny: 101, small: 10_007, medium: 200_003 };
/** More than the system's buffers hold for one connection. */
export const OVERFLOWING = 6 * MIB + 3;

/** Those of Node's streams before version 22 and since, and a usual limit. */
const BOUNDS = [2 ** 14, 2 ** 16, MIB];
const THOROUGH_BOUNDS = [2 ** 9, 2 ** 12, 2 ** 13, 2 ** 15, 2 ** 17, 2 ** 18, 2 ** 21, 2 ** 22];
const USUAL_MAX = 16 * MIB;

/** In rising order. Of the huge ones, only `thorough` tries more than the largest. */
export function sizesToTry({ maxSize = USUAL_MAX, thorough }: Settings): number[] {
  const near = [...BOUNDS, ...(thorough ? THOROUGH_BOUNDS : [])].flatMap((n) => [n - 1, n, n + 1]);
  const huge = hugeSizes(USUAL_MAX, maxSize).sort((a, b) => a - b);
  const all = [0, 1, ...near, Math.min(maxSize, USUAL_MAX), ...huge.slice(thorough ? 0 : -1)];
  return [...new Set(all)].filter((size) => size <= maxSize).sort((a, b) => a - b);
}
