import type { Check } from '../search/subject';
import { plansToWatch, watchChunks } from './changed-chunks';

export const outputReuse: Check<'output-reuse'> = {
  name: 'output-reuse',
  when: 'default',
  unfit: { sink: 'a sink emits nothing', command: 'a program has memory of its own' },
  hasChunks: true,
  plans: plansToWatch,
  attempt: (plan, subject) => watchChunks('emitted', plan, subject),
};
