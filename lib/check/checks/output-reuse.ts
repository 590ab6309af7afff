import { plansToWatch, watchChunks } from './shared/changes';
import type { Check } from '../search/check';

export const outputReuse: Check = {
  name: 'output-reuse',
  usualCause:
    'one buffer or object is filled again for each chunk, while a reader still holds it. Emit a copy',
  hasChunks: true,
  plans: plansToWatch,
  attempt: (plan, subject) => watchChunks('emitted', plan, subject),
};
