import { ignore } from '../../../ports/port';
import { block } from '../../lines/module';
import type { BodyOptions, StoredObject } from '../body';
import { printGet, printIdle } from '../lines';
import { storeCheck } from '../subject';
import type { StoreVisit } from '../visit';

const CROWD = 16;

/** The objects of a plan are put at once, each under its own key, and then got at once. */
export const isolation = storeCheck({
  name: 'isolation',
  when: 'default',

  plans: ({ small, medium, multipart, settings }) => [
    { sizes: [small, small] },
    // Over a network, the halves must have time to reach the store.
    { sizes: [small, small], end: 'idle' },
    { sizes: [medium, small, medium] },
    { sizes: [multipart, multipart] },
    ...(settings.thorough ? [{ sizes: Array<number>(CROWD).fill(medium) }] : []),
  ],

  read: ({ sizes, end }) => ({ sizes, waitsForIdle: end !== undefined }),

  async play(visit, { sizes, waitsForIdle }) {
    const objects = sizes.map((size) => visit.object(size));
    const bodyOf = takingTurns(visit, waitsForIdle ? Infinity : objects.length);
    visit.phase = { code: 'uploads', count: objects.length };
    await Promise.all(objects.map((object) => visit.put(object, bodyOf(object))));
    for (const object of objects) await visit.get(object);

    visit.phase = { code: 'downloads', count: objects.length };
    const afterChunk = (): Promise<void> => visit.run.sleep(0);
    await Promise.all(objects.map((object) => visit.get(object, { afterChunk })));
  },

  print({ sizes, waitsForIdle }, finding) {
    const [each, get] = ['const [at, data] of objects.entries()', printGet('data', 'keys[at]')];
    const declaration = `const objects = [${sizes.join(', ')}].map((size) => randomBytes(size));`;
    if (finding.storePhase?.code === 'downloads') {
      const getting = block('await Promise.all(objects.map(async (data, at) =>', get, '));');
      return [declaration, `for (${each}) await put(keys[at], data);`, getting];
    }
    return [
      declaration,
      !waitsForIdle && [
        'let [arrived, onAllArrived] = [0];',
        'const allArrived = new Promise((resolve) => (onAllArrived = resolve));',
      ],
      block('async function* takingTurns(data, chunks = [...cut(data)])', [
        'for (const chunk of chunks.splice(0, (chunks.length + 1) >> 1)) yield setImmediate(chunk);',
        waitsForIdle
          ? `await ${printIdle(finding)};`
          : [
              'if (++arrived === objects.length) onAllArrived();',
              `await Promise.race([allArrived, ${printIdle(finding)}]);`,
            ],
        'for (const chunk of chunks) yield setImmediate(chunk);',
      ]),
      'await Promise.all(objects.map((data, at) => put(keys[at], data, takingTurns(data))));',
      `for (${each}) ${get}`,
    ];
  },
});

/**
 * Bodies that take turns, and wait halfway until `count` of them have got there. A store may take its puts one at a
 * time, so they wait only until it has gone idle.
 */
function takingTurns(visit: StoreVisit, count: number): (object: StoredObject) => BodyOptions {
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
