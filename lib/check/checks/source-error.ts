import type { Check } from '../search/subject';
import { NEEDS_FUNCTION } from '../search/unfit';
import { attemptUpset, upsetPlans } from './source-faults';

export const sourceError: Check<'source-error'> = {
  name: 'source-error',
  when: 'default',
  unfit: NEEDS_FUNCTION,
  lateness: 3,
  plans: (subject) => upsetPlans(subject, () => ['fails-midway', 'fails-first', 'fails-last']),
  attempt: attemptUpset,
};
