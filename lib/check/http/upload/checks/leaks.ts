import { expectNoLeak } from '../../leaks';
import { IS_ELSEWHERE, uploadCheck } from '../subject';
import { has, planOf } from '../traits';
import { abortPlans, breakOff } from './abort';

/** A refusal of a bigger file is too expensive to repeat. */
const MAX_REFUSED = 2 ** 25;

export const leaks = uploadCheck({
  name: 'leaks',
  when: 'default',
  lateness: 2,

  plans(subject) {
    const { small, medium, limit = Infinity, kind } = subject;
    if (kind === 'url') return IS_ELSEWHERE;
    return [
      planOf(small),
      planOf(0),
      planOf(medium, ['chunked', 'expect']),
      planOf([small, small]),
      ...(limit <= MAX_REFUSED ? [planOf(2 * limit, ['refused'])] : []),
      ...abortPlans(subject),
    ];
  },

  script: (visit, plan) =>
    expectNoLeak(visit.run, async () => {
      if (has(plan, 'leaves') || has(plan, 'short')) return void (await breakOff(visit, plan));
      await Promise.all(
        plan.sizes.map(async (size) => {
          const { exchange } = await visit.send(size, plan);
          await exchange.gone();
        }),
      );
    }),
});
