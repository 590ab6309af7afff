import { ignore } from '../../../ports/port';
import type { Feeding, StoredObject } from '../body';
import type { StoreVisit } from '../visit';
import { storeCheck } from '../subject';

const CROWD = 16;

/** The objects of a plan are put at once, each under its own key, and then got at once. */
export const isolation = storeCheck({
  name: 'isolation',
  when: 'default',

  plans: ({ small, medium, multipart, settings }) =>
    [
      [small, small],
      [medium, small, medium],
      [multipart, multipart],
      ...(settings.thorough ? [Array<number>(CROWD).fill(medium)] : []),
    ].map((sizes) => ({ sizes })),

  async script(visit, { sizes }) {
    const objects = sizes.map((size) => visit.object(size));
    const feedingOf = abreast(visit, objects.length);
    visit.circumstance = `with ${objects.length} uploads at once,`;
    await Promise.all(objects.map((object) => visit.put(object, feedingOf(object))));
    for (const object of objects) await visit.get(object);

    visit.circumstance = `with ${objects.length} downloads at once,`;
    const afterChunk = (): Promise<void> => visit.run.sleep(0);
    await Promise.all(objects.map((object) => visit.get(object, { afterChunk })));
  },
});

/**
 * Bodies that take turns, and wait halfway for one another. A store may take its puts one at a
 * time, so they wait only until it has gone idle.
 */
function abreast(visit: StoreVisit, count: number): (object: StoredObject) => Feeding {
  const arrived = new Set<StoredObject>();
  let onAllArrived = ignore;
  const allArrived = new Promise<void>((resolve) => (onAllArrived = resolve));
  return (object) => ({
    before(offset) {
      if (offset < object.size / 2 || arrived.has(object)) return visit.run.sleep(0);
      if (arrived.add(object).size === count) onAllArrived();
      return visit.idle(allArrived);
    },
  });
}
