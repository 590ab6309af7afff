import type { Check } from '../search/subject';
import { attemptFault, faultLines, faultPlans } from './source-faults';

export const sourceClose: Check<'source-close'> = {
  name: 'source-close',
  when: 'default',
  needs: ['own source'],
  lateness: 3,
  // For a Web stream, closing is the end.
  plans: (subject) =>
    faultPlans(subject, ({ make }) =>
      make === 'web' ? ['ended'] : ['closes-midway', 'closes-first', 'ended', 'destroyed'],
    ),
  attempt: attemptFault,
  lines: faultLines,
};
