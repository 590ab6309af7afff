import { now } from '#platform/timers';
import { costOf } from './budget';
import { type Check, type Finding, isFinding } from './check';
import { cutsFrom, sizesFrom } from '../inputs/cuts';
import { lengthOf, type Plan } from '../model/plan';
import type { Subject } from './subject';

export interface Failing {
  plan: Plan;
  finding: Finding;
}

const UNITS = 20_000;
const LEAST_TRIES = 30;
const MAX_HANGS = 8;
const MAX_MS = 5000;

/** Drops ever smaller runs of cuts for as long as the check still fails. */
export async function shrink(check: Check, subject: Subject, first: Failing): Promise<Failing> {
  const { session } = subject;
  const deadline = now() + MAX_MS;
  let best = first;
  let units = subject.budget(UNITS);
  let tries = 0;
  let hangs = 0;
  const canGoOn = (): boolean =>
    (units > 0 || tries < LEAST_TRIES) && hangs < MAX_HANGS && now() < deadline;

  const stillFails = async (plan: Plan): Promise<boolean> => {
    tries++;
    units -= costOf(plan);
    const finding = await check.attempt(plan, subject);
    if (!isFinding(finding)) return false;
    if (finding.kind === 'stuck') hangs++;
    best = { plan, finding };
    return true;
  };

  await session.briefly(async () => {
    for (
      let span = first.plan.sizes.length - 1;
      span >= 1;
      span = span > 1 ? Math.ceil(span / 2) : 0
    ) {
      for (let at = 0; at < best.plan.sizes.length - 1 && canGoOn();) {
        const cuts = cutsFrom(best.plan.sizes).toSpliced(at, span);
        const sizes = sizesFrom(cuts, lengthOf(best.plan));
        if (!(await stillFails({ ...best.plan, sizes }))) at += span;
      }
    }
  });
  if (best === first || best.finding.kind !== 'stuck') return best;
  // A brief wait may have taken slowness for a hang.
  return (await stillFails(best.plan)) ? best : first;
}
