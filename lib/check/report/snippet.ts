// A few lines that show a failure with the platform's streams alone: an ES module for Node, which
// throws or never settles for as long as the fault is there.
import { isStreamed } from '../inputs/huge-sizes';
import { moduleFor } from '../lines/module';
import type { Failing } from '../search/check';
import { linesForFinding } from '../search/lines';
import type { Check, Subject } from '../search/subject';

/** Undefined where no honest one can be made. */
export function snippetOf(failing: Failing<Subject>): string | undefined {
  const { check, subject, plan, finding } = failing;
  // With no stages it is the factory that failed. What follows a stream's end, the platform hides.
  const isLate = finding.code === 'late-error' || finding.code === 'late-output';
  if (subject.facts.stages.length === 0 || isLate || isStreamed(plan)) return undefined;
  const isOwn = finding.code !== 'early-finish' && finding.hint !== 'follows-timer';
  const write = (isOwn && (check as Check).lines) || linesForFinding;
  const mayRefuse = finding.mayRefuse || (check as Check).givesBadInput;
  return moduleFor(finding, () => write({ ...failing, finding: { ...finding, mayRefuse } }));
}
