import { liveBytes } from '#platform/gauges';
import { now } from '#platform/timers';
import { formatCount } from '../../../options/show';
import { errorFinding, type Finding, noVerdict } from '../../model/finding';
import { describeError } from '../../report/error-text';
import type { StoreVisit } from '../visit';
import { storeCheck } from '../subject';

const MIB = 2 ** 20;
/** So big that a queue of parts, with a copy of each, is still the lesser share of it. */
const OBJECT = { least: 128 * MIB, parts: 16 };
const HELD_SHARE = 0.75;
/** Memory is level once it has not grown for this long, or for this share of the time of the put. */
const LEVEL = { leastMs: 1000, share: 0.5, looks: 3 };

export const memory = storeCheck({
  name: 'memory',
  when: 'claim',

  plans: ({ partSize = 0 }) => [{ sizes: [Math.max(OBJECT.least, OBJECT.parts * partSize)] }],

  async script(visit, { sizes: [size] }, { settings: { maxSize = Infinity } }) {
    const object = visit.object(size);
    let before = await liveBytes();
    if (before === undefined) return noVerdict('this runtime does not tell what memory is in use');
    const growth = async (): Promise<number> => ((await liveBytes()) ?? 0) - (before ?? 0);
    const judge = (held: number, when: string): void => {
      if (held > HELD_SHARE * size) visit.run.finish(holding(held, size, when));
    };

    const start = now();
    const failure = await visit.tryPut(object, {
      before: (offset) =>
        offset < size ? undefined : growth().then((held) => judge(held, 'by the end of a put')),
    });
    if (failure && size <= maxSize) return errorFinding('put', failure.error);
    if (failure) {
      const why = describeError(failure.error);
      return noVerdict(`it needs an object of ${size / MIB} MiB, which the store refuses: ${why}`);
    }
    judge(await growth(), 'after a put');

    const levelMs = Math.max(LEVEL.leastMs, LEVEL.share * (now() - start));
    before = await liveBytes();
    const stall = async (): Promise<void> =>
      judge(await onceLevel(visit, growth, levelMs), 'while the reader of a get pauses');
    await visit.get(object, { afterChunk: (count) => (count === 1 ? stall() : undefined) });
    return undefined;
  },
});

/** A store that does not wait for its reader needs a while to fill the memory, and may falter. */
async function onceLevel(
  visit: StoreVisit,
  growth: () => Promise<number>,
  levelMs: number,
): Promise<number> {
  let most = await growth();
  for (let levelLooks = 0; levelLooks < LEVEL.looks && !visit.run.isOver;) {
    await visit.run.sleep(Math.ceil(levelMs / LEVEL.looks));
    const held = await growth();
    levelLooks = held > most + MIB ? 0 : levelLooks + 1;
    most = Math.max(most, held);
  }
  return most;
}

function holding(held: number, size: number, when: string): Finding {
  return {
    kind: 'conduct',
    problem: `it holds ${Math.round(held / MIB)} MiB in memory ${when} of ${formatCount(size, 'byte')}`,
    advice: 'it collects the whole object, or does not wait for the slower side',
  };
}
