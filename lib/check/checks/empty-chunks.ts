import { evenParts, sizesFrom, whole } from '../inputs/cuts';
import type { Plan } from '../model/plan';
import { holdAgainst } from '../search/control';
import type { Check, Subject } from '../search/subject';

const UNITS = { quick: 1500, waiting: 500 };

export const emptyChunks: Check<'empty-chunks'> = {
  name: 'empty-chunks',
  when: 'default',
  needs: ['input', 'bytes', 'empty chunks'],
  compares: 'the plain run',
  hasChunks: true,
  goesOn: true,

  plans: allPlans,

  async attempt(plan, subject) {
    if (!plan.sizes.includes(0)) return undefined;
    const control = { sizes: plan.sizes.filter((size) => size > 0) };
    return holdAgainst(subject, control, plan, 'no-empty-chunks');
  },
};

function* allPlans(subject: Subject): Iterable<Plan> {
  const { length } = subject;
  const everywhere = { sizes: [...evenParts(8, length).flatMap((size) => [0, 0, size]), 0, 0] };
  if (subject.isLong) {
    yield everywhere;
    return;
  }
  yield { sizes: [0, ...whole(length)] };
  yield { sizes: [...whole(length), 0] };
  const units = subject.facts.waits && !subject.settings.thorough ? UNITS.waiting : UNITS.quick;
  const atEachCut = subject
    .singleCuts(units)
    .map((cut) => ({ sizes: sizesFrom([cut, cut], length) }));
  yield* subject.afford(units, atEachCut, 4);
  yield everywhere;
}
