import type { Check } from '../search/subject';
import { plansToWatch, watchChunks } from './changed-chunks';
import { NEEDS_INPUT } from '../search/unfit';

export const inputMutation: Check<'input-mutation'> = {
  name: 'input-mutation',
  when: 'default',
  unfit: { ...NEEDS_INPUT, command: 'a program has memory of its own' },
  hasChunks: true,
  plans: plansToWatch,
  attempt: (plan, subject) => watchChunks('given', plan, subject),
};
