import { formatCount } from '../../../options/show';
import type { StoredObject } from '../body';
import { storeCheck } from '../subject';

/** The objects of a plan go under one key, in turn. */
export const overwrite = storeCheck({
  name: 'overwrite',
  when: 'default',

  plans: ({ small, medium, multipart, partSizes: [part] }) =>
    [
      [small, Math.floor(small / 2)],
      [small, small, medium, small],
      [small, 0],
      // Fewer parts, and then none.
      [multipart, Math.min(part + Math.ceil(part / 50), multipart), small],
    ].map((sizes) => ({ sizes })),

  async script(visit, { sizes }) {
    let old: StoredObject | undefined;
    for (const size of sizes) {
      visit.circumstance = old && `over an object of ${formatCount(old.size, 'byte')},`;
      await visit.roundTrip((old = visit.object(size, old?.key)));
    }
  },
});
