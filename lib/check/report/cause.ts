// Names the cause of a failure. A rule suspects one from the output, and names it only if a further
// run bears it out: a wrong hint costs more time than no hint.
import type { Failing } from '../search/check';
import type { Loop } from '../search/loop';
import type { Subject } from '../search/subject';
import { cutLiesInside } from './causes/cuts';
import { evidenceOf, firstCause, type Rule } from './causes/evidence';
import { EXPECTATION_RULES } from './causes/expectation';
import { LENGTH_RULES } from './causes/length';
import { PACE_RULES } from './causes/pace';
import { cameInPieces } from './causes/pieces';
import { wordsFor } from './wording';

/** The first that fits is named. */
const RULES: readonly Rule[] = [
  ...EXPECTATION_RULES,
  ...PACE_RULES,
  cameInPieces,
  cutLiesInside,
  ...LENGTH_RULES,
];

/** The cause and its cure, for each failure whose check has not found one by itself. */
export async function findCauses(loop: Loop<Subject>): Promise<Map<Failing<Subject>, string>> {
  const causes = new Map<Failing<Subject>, string>();
  for (const failing of loop.failings) {
    if (wordsFor(failing.finding).advice) continue;
    loop.countRunsUnder(failing, { isTrial: true });
    const cause = await firstCause(RULES, await evidenceOf(failing));
    loop.session.throwIfAborted();
    if (cause) causes.set(failing, cause);
  }
  return causes;
}
