// Names the cause of a failure from its evidence. With none it names none: a wrong hint costs more
// time than no hint.
import type { Buffer } from '#stream';
import type { Failing } from '../search/check';
import type { Subject } from '../search/subject';
import { cutLiesInside } from './causes/cuts';
import { evidenceOf, type Rule } from './causes/evidence';
import { missesExpectation } from './causes/expectation';
import { PACE_RULES } from './causes/pace';
import { cameInPieces } from './causes/pieces';

/** The first that fits is named. */
const RULES: readonly Rule[] = [missesExpectation, ...PACE_RULES, cameInPieces, cutLiesInside];

/** `chunks` are those that the report shows. */
export function likelyCause(
  failing: Failing<Subject>,
  chunks: readonly Buffer[] = [],
): string | undefined {
  const evidence = evidenceOf(failing, chunks);
  for (const rule of RULES) {
    const cause = rule(evidence);
    if (cause) return cause;
  }
  return undefined;
}
