import { liveBytes } from '#platform/gauges';
import { now } from '#platform/timers';
import { block, LIVE_BYTES } from '../../lines/module';
import { type FindingOf, noVerdict } from '../../model/finding';
import { STORE_MS } from '../../running/limits';
import { printGet, printPut } from '../lines';
import { storeCheck } from '../subject';
import { putError, type StoreVisit } from '../visit';
import { REMARKS } from '../wording';

const MIB = 2 ** 20;
/** So big that a queue of parts, with a copy of each, is still the lesser share of it. */
const OBJECT = { least: 128 * MIB, parts: 16 };
const HELD_SHARE = 0.75;
/** So many looks must show that memory has stopped growing. */
const LEVEL_LOOKS = 3;

export const memory = storeCheck({
  name: 'memory',
  when: 'claim',

  plans: ({ partSize = 0 }) => [{ sizes: [Math.max(OBJECT.least, OBJECT.parts * partSize)] }],

  caveat: ({ getByHeader }) => getByHeader && REMARKS.ownProcess,
  read: ({ sizes: [size] }) => size,

  async play(visit, size, { settings: { maxSize = Infinity } }) {
    const object = visit.object(size);
    let before = await liveBytes();
    if (before === undefined) return noVerdict(REMARKS.noMemoryGauge);
    const growth = async (): Promise<number> => ((await liveBytes()) ?? 0) - (before ?? 0);
    const judge = (held: number, when: FindingOf<'holds-object'>['when']): void => {
      if (held <= HELD_SHARE * size) return;
      visit.run.finish({ kind: 'conduct', code: 'holds-object', held, size, when });
    };

    const start = now();
    const rejection = await visit.tryPut(object, {
      before: (offset) =>
        offset < size ? undefined : growth().then((held) => judge(held, 'in-put')),
    });
    if (rejection) {
      const finding = putError(object, rejection.error);
      return size <= maxSize ? finding : noVerdict(REMARKS.tooBig(size), finding);
    }
    judge(await growth(), 'after-put');

    const levelMs = Math.max(STORE_MS.levelMemory, (now() - start) / 2);
    before = await liveBytes();
    const stall = async (): Promise<void> =>
      judge(await onceLevel(visit, growth, levelMs), 'in-get');
    await visit.get(object, { afterChunk: (count) => (count === 1 ? stall() : undefined) });
    return undefined;
  },

  print(size, finding) {
    if (finding.code !== 'holds-object') return [printPut(size), printGet()];
    const inGet = [
      printPut(size),
      'const [before, result] = [live(), await store.get(key)];',
      block('for await (const _ of result.body ?? result)', [
        `for (let last = -Infinity; most > last + ${MIB}; most = live()) last = await setTimeout(${STORE_MS.levelMemory}, most);`,
        'break;',
      ]),
    ];
    const inPut = [
      `const data = randomBytes(${size});`,
      'const before = live();',
      block('function* watched()', ['yield* cut(data);', 'most = live();']),
      'await put(key, data, watched());',
      'most = Math.max(most, live());',
    ];
    return [
      LIVE_BYTES,
      'let most = 0;',
      finding.when === 'in-get' ? inGet : inPut,
      `assert.ok(most - before <= ${HELD_SHARE} * data.length, 'it holds most of the object in memory');`,
    ];
  },
});

/** A store that does not wait for its reader needs a while to fill the memory, and may falter. */
async function onceLevel(
  visit: StoreVisit,
  growth: () => Promise<number>,
  levelMs: number,
): Promise<number> {
  let most = await growth();
  for (let levelLooks = 0; levelLooks < LEVEL_LOOKS && !visit.run.isOver;) {
    await visit.run.sleep(Math.ceil(levelMs / LEVEL_LOOKS));
    const held = await growth();
    levelLooks = held > most + MIB ? 0 : levelLooks + 1;
    most = Math.max(most, held);
  }
  return most;
}
