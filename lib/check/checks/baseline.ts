import { formatCount } from '../../options/show';
import type { Check } from '../search/subject';

/** Its runs are made before all others, in search/plain-runs.ts. */
export const baseline: Check<'baseline'> = {
  name: 'baseline',
  when: 'first',

  plans({ facts: { plain, comparison }, settings, plainPlan }, search) {
    const count = plain?.chunks.length ?? 0;
    const isUnsaid = settings.records === undefined && settings.call !== 'round-trip';
    if (isUnsaid && count > 1 && comparison?.isJoined) {
      const chunks = formatCount(count, 'chunk');
      search.note(
        `its ${chunks} of output were compared joined: if each is a record, give records: true`,
      );
    }
    return [plainPlan];
  },

  attempt: (_plan, { facts }) => Promise.resolve(facts.fault),
};
