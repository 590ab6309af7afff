import { formatCount } from '../../options/show';
import { spellOption } from '../../options/spelling';
import type { Check } from '../search/subject';

/** Its runs are made before all others, in search/plain-runs.ts. */
export const baseline: Check<'baseline'> = {
  name: 'baseline',
  when: 'first',

  plans({ facts: { plain, comparison, referenceError }, settings, plainPlan }, search) {
    const count = plain?.chunks.length ?? 0;
    const isUnsaid = settings.records === undefined && settings.call !== 'round-trip';
    if (isUnsaid && count > 1 && comparison?.isJoined) {
      const chunks = formatCount(count, 'chunk');
      search.note(
        `its ${chunks} of output were compared joined: if each is a record, give ${spellOption('records', true)}`,
      );
    }
    if (referenceError) search.note('the input itself counts as not valid, since', referenceError);
    return [plainPlan];
  },

  attempt: (_plan, { facts }) => Promise.resolve(facts.fault),
};
