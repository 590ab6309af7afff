import type { Check } from '../search/check';
import { holdAgainst, NOT_REPEATABLE } from '../search/control';
import { evenParts, sizesFrom, whole } from '../inputs/cuts';
import type { Plan } from '../model/plan';
import type { Subject } from '../search/subject';

const UNITS = 1500;

export const emptyChunks: Check = {
  name: 'empty-chunks',
  usualCause:
    'an empty chunk is taken for the end, or resets what was remembered of the last byte. Call back at once if chunk.length is 0',
  hasChunks: true,
  plans: (subject) => (subject.isRepeatable ? allPlans(subject) : NOT_REPEATABLE),

  attempt(plan, subject) {
    const control = { sizes: plan.sizes.filter((size) => size > 0) };
    return holdAgainst(subject, control, plan, 'of the same chunks without the empty ones');
  },
};

function* allPlans(subject: Subject): Iterable<Plan> {
  const { length } = subject;
  yield { sizes: [0, ...whole(length)] };
  yield { sizes: [...whole(length), 0] };
  const atEachCut = subject
    .singleCuts(UNITS)
    .map((cut) => ({ sizes: sizesFrom([cut, cut], length) }));
  yield* subject.afford(UNITS, atEachCut, 4);
  yield { sizes: [...evenParts(8, length).flatMap((size) => [0, 0, size]), 0, 0] };
}
