// Slow work on one long chunk shows no progress, and must not be taken for a hang.
import { now } from '#platform/timers';
import { timesOf, withTimes } from '../inputs/spans';
import type { Plan } from '../model/plan';
import type { Outcome } from '../running/play';
import type { Subject } from '../search/subject';
import { planOf } from './growth';

const GUARDED_CHUNKS = 1000;
/** A quarter of the input may take this many times less: the square, and a margin for load. */
const QUARTER_RATIO = 48;
const MAX_WAIT_MS = 60_000;

/** Plays a grown input. If it seems stuck, the time of a quarter of it says how long to wait. */
export async function playPatiently(subject: Subject, plan: Plan): Promise<Outcome> {
  const { session } = subject;
  const options = { dueSize: undefined, stopsSpins: plan.sizes.length < GUARDED_CHUNKS };
  const outcome = await subject.play(plan, options);
  if (outcome.trouble?.kind !== 'stuck' || outcome.output.isOverLimit || !plan.edits)
    return outcome;

  const quarter = withTimes(plan.edits, Math.ceil(timesOf(plan.edits) / 4));
  const start = now();
  const { trouble } = await subject.play(planOf(subject, quarter, plan.sizes[0]), options);
  const timeout = Math.ceil((now() - start) * QUARTER_RATIO);
  if (trouble || timeout <= session.timeout) return outcome;
  return subject.play(plan, options, await session.newRun(Math.min(timeout, MAX_WAIT_MS)));
}
