import type { Check } from '../search/subject';
import { changeLines, plansToWatch, watchChunks } from './changed-chunks';

export const outputReuse: Check<'output-reuse'> = {
  name: 'output-reuse',
  when: 'default',
  needs: ['early output', 'this process'],
  hasChunks: true,
  plans: plansToWatch,
  attempt: (plan, subject) => watchChunks('emitted', plan, subject),
  lines: changeLines,
};
