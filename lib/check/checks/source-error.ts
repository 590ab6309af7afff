import type { Check } from '../search/subject';
import { attemptFault, faultLines, faultPlans } from './source-faults';

export const sourceError: Check<'source-error'> = {
  name: 'source-error',
  when: 'default',
  needs: ['own source'],
  lateness: 3,
  plans: (subject) => faultPlans(subject, () => ['fails-midway', 'fails-first', 'fails-last']),
  attempt: attemptFault,
  lines: faultLines,
};
