// What goes wrong only on a long input.
import { withTimes } from '../../inputs/spans';
import { isOverflow } from '../../measured/long-input';
import { forecastOf } from '../../measured/forecast';
import { planOf } from '../../measured/growth';
import type { Rule } from './evidence';

const SMALL_CHUNK = 251;
const TINY_CHUNK = 5;

const stackFollowsChunk: Rule = async ({ subject, plan, finding, passesWith }) =>
  isOverflow(finding) &&
  !!plan.edits &&
  !subject.sample.values &&
  (await passesWith(planOf(subject, plan.edits, SMALL_CHUNK))) &&
  'small chunks pass, so the stack grows with the size of one chunk. Loop over it, in place of recursion or a call with all its parts as arguments';

/** Code that bears no cuts also passes a short input in one chunk, so the short one is cut too. */
const hasFixedSize: Rule = async ({ check, subject, plan, finding, passesWith }) => {
  if (check.name !== 'long-input' || finding.kind !== 'difference' || !plan.edits) return false;
  const short = withTimes(plan.edits, (await forecastOf(subject, plan.edits)).proven);
  return (
    (await passesWith(planOf(subject, short, plan.sizes.length > 1 ? TINY_CHUNK : Infinity))) &&
    'a shorter input of the same sort comes out right, so something in it has a fixed size. If that limit is meant, skip this check'
  );
};

export const LENGTH_RULES = [stackFollowsChunk, hasFixedSize];
