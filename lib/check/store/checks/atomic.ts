import type { Plan } from '../../model/plan';
import { wordsFor } from '../../report/wording';
import { storeCheck } from '../subject';
import { describeUpset, putUpset } from './source-faults';

const IN_PLACE = 'it writes in place. Write under another name, and rename that at the end';

/** The first size of a plan is that of the put that fails. A second is that of the old object. */
export const atomic = storeCheck({
  name: 'atomic',
  when: 'claim',
  lateness: 1,

  plans: (subject) =>
    subject.smallAndMultipart
      .flatMap((size) => [[size, subject.small], [size]])
      .map((sizes): Plan => ({ sizes, count: subject.breakIn(sizes[0]), end: 'idle' })),

  async script(visit, plan) {
    const object = visit.object(plan.sizes[0]);
    const old = plan.sizes.length > 1 ? visit.object(plan.sizes[1], object.key) : undefined;
    if (old) await visit.put(old);
    visit.circumstance = `when ${describeUpset(object, plan, 'fails')},`;
    await putUpset(visit, object, plan, 'fails');

    const failed = await visit.tryGet(old ?? object);
    if (!failed || failed.isRefusal) return undefined;
    const shown = old ? 'neither the old object nor none' : 'an object that was never whole';
    const { problem, detail } = wordsFor(failed.finding);
    return {
      kind: failed.finding.kind,
      cause: failed.finding.cause,
      detail,
      problem: `the key shows ${shown}: ${problem}`,
      advice: IN_PLACE,
    };
  },
});
