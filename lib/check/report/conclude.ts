// Turns the tallies of a call into its result, or its error.
import { codedError } from '../../options/errors';
import type { Remark } from '../model/finding';
import type { Settings } from '../model/settings';
import type { AnyCheck, Failing } from '../search/check';
import type { Loop, Tally } from '../search/loop';
import { reasonToLeaveOut } from '../search/selection';
import {
  type CheckOutcome,
  type CheckResult,
  type CheckFailure,
  TransformCheckError,
} from './error';
import type { CheckName } from './names';
import { describeRemark } from './wording';
import type { Wording } from './words';

export interface Conclusion<Subject> {
  readonly checks: readonly AnyCheck<Subject>[];
  /** Any other check is listed only if it was tried or named. */
  readonly alwaysListed: readonly AnyCheck<Subject>[];
  /** `alsoFails` are the checks whose failure has the same cause. */
  word(failing: Failing<Subject>, alsoFails: string[]): CheckFailure;
  /** The sentences for findings that report/ does not know. */
  readonly wording?: Partial<Wording>;
}

export function conclude<Subject>(
  loop: Loop<Subject>,
  settings: Settings,
  conclusion: Conclusion<Subject>,
): CheckResult {
  const listed = conclusion.checks.filter(
    (check) =>
      conclusion.alwaysListed.includes(check) ||
      loop.tallyOf(check).wasTried ||
      settings.named.includes(check.name),
  );
  const checks = listed.map((check) =>
    outcomeOf(check, loop.tallyOf(check), settings, conclusion.wording),
  );
  const failures = listed.flatMap((check) => {
    const echoes = listed.filter((other) => loop.tallyOf(other).sameAs === check.name);
    const [first, ...others] = loop.tallyOf(check).failings.map((failing, index) => {
      const failure = conclusion.word(failing, index > 0 ? [] : echoes.map(({ name }) => name));
      failure.others = [];
      return Object.defineProperty(failure, 'code', { value: failing.finding.code });
    });
    return first ? Object.assign(first, { others }) : [];
  });
  if (failures.length > 0) throw new TransformCheckError(failures, checks);
  if (checks.some(({ status }) => status === 'passed')) return { checks };

  const chosen = checks.filter((_, index) => !reasonToLeaveOut(listed[index], settings));
  const reasons = chosen.map(({ name, reason }) => `\n  ${name}: ${reason}`).join('');
  const error = codedError('ERR_NOTHING_CHECKED', `None of the chosen checks could run.${reasons}`);
  throw Object.defineProperty(error, 'checks', { value: checks });
}

function outcomeOf<Subject>(
  check: AnyCheck<Subject>,
  tally: Tally<Subject>,
  settings: Settings,
  wording?: Partial<Wording>,
): CheckOutcome {
  const { runs, hasPassedRun, failings, sameAs } = tally;
  const describe = (remark: Remark): string => describeRemark(remark, wording);
  const reason = tally.reason ? describe(tally.reason) : 'the plain run fails';
  const name = check.name as CheckName;
  const notes = tally.notes.length > 0 && { notes: [...new Set(tally.notes.map(describe))] };
  const leftOut = reasonToLeaveOut(check, settings);
  if (failings.length > 0) return { name, status: 'failed', runs };
  if (sameAs) return { name, status: 'failed', reason: `at the cuts that fail ${sameAs}`, runs };
  if (leftOut) return { name, status: 'skipped', reason: leftOut, runs: 0, ...notes };
  return hasPassedRun
    ? { name, status: 'passed', runs, ...notes }
    : { name, status: 'skipped', reason, runs, ...notes };
}
