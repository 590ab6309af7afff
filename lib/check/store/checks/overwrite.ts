import { block } from '../../lines/module';
import type { StoredObject } from '../body';
import { printGet, printPut } from '../lines';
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

  read: ({ sizes }) => sizes,

  async play(visit, sizes) {
    let old: StoredObject | undefined;
    for (const [index, size] of sizes.entries()) {
      visit.phase = old && { code: 'overwrite', oldSize: old.size, index };
      await visit.roundTrip((old = visit.object(size, old?.key)));
    }
  },

  print(sizes, { storePhase: phase }) {
    const reached = sizes.slice(0, phase?.code === 'overwrite' ? phase.index + 1 : undefined);
    return block(`for (const size of [${reached.join(', ')}])`, [printPut('size'), printGet()]);
  },
});
