import type { Check } from '../search/subject';
import { NEEDS_FUNCTION } from '../search/unfit';
import { attemptUpset, upsetPlans } from './source-faults';

export const sourceClose: Check<'source-close'> = {
  name: 'source-close',
  when: 'default',
  unfit: NEEDS_FUNCTION,
  lateness: 3,
  // For a Web stream, closing is the end.
  plans: (subject) =>
    upsetPlans(subject, ({ make }) =>
      make === 'web' ? ['ended'] : ['closes-midway', 'closes-first', 'ended', 'destroyed'],
    ),
  attempt: attemptUpset,
};
