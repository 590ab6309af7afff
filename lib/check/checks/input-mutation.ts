import { plansToWatch, watchChunks } from './shared/changes';
import type { Check } from '../search/check';

export const inputMutation: Check = {
  name: 'input-mutation',
  usualCause:
    'a chunk is changed in place, though its writer may use it again or have piped it elsewhere too. Work on a copy',
  hasChunks: true,
  plans: plansToWatch,
  attempt: (plan, subject) => watchChunks('given', plan, subject),
};
