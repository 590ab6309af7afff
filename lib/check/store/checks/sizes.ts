import { formatCount } from '../../../options/show';
import { CHUNK_SIZE } from '../../../sources/recipe';
import { hugeSizes } from '../../inputs/huge-sizes';
import { storeCheck, type StoreSubject } from '../subject';

const BOUNDS = [2 ** 16, 2 ** 20];
/** Those of pages, of buffers, and of the small-object paths of upload clients. */
const THOROUGH_BOUNDS = [2 ** 9, 2 ** 12, 2 ** 14, 2 ** 15, 2 ** 17, 2 ** 18, 2 ** 21, 2 ** 22];
const USUAL_MAX = 2 ** 24;
/** A bigger object is about the width of a length, and is put only once. */
const MAX_PUT_TWICE = 2 ** 30;

export const sizes = storeCheck({
  name: 'sizes',
  when: 'default',
  climbsSizes: true,

  plans: (subject) =>
    allSizes(subject).map((size) => ({
      sizes: [size],
      variant: subject.settings.thorough && size <= USUAL_MAX ? 'one-chunk' : undefined,
    })),

  async script(visit, { sizes: [size], variant }) {
    const at = `at a size of ${formatCount(size, 'byte')}`;
    visit.circumstance = `${at},`;
    await visit.roundTrip(visit.object(size));
    if (size > MAX_PUT_TWICE) return;

    visit.circumstance = `${at}, from a source that ends after the store has gone idle,`;
    visit.hangAdvice = 'the upload is completed only when a part is done, and not at a late end';
    await visit.roundTrip(visit.object(size), {
      chunkSize: CHUNK_SIZE,
      before: (offset) => (offset === size ? visit.idle() : undefined),
    });
    if (variant !== 'one-chunk' || size === 0) return;

    visit.circumstance = `${at}, from a source that gives it all in one chunk,`;
    visit.hangAdvice = undefined;
    await visit.roundTrip(visit.object(size), { chunkSize: size });
  },
});

function allSizes({ partSizes, maxSize, settings: { thorough } }: StoreSubject): number[] {
  const parts = (thorough ? [1, 2, 3] : [1, 2]).flatMap((n) => partSizes.map((part) => n * part));
  const bounds = [...BOUNDS, ...parts, ...(thorough ? THOROUGH_BOUNDS : [])];
  const near = bounds.flatMap((bound) => [bound - 1, bound, bound + 1]);
  return [...new Set([0, 1, ...near, ...hugeSizes(USUAL_MAX, maxSize)])]
    .filter((size) => size <= maxSize)
    .sort((first, second) => first - second);
}
