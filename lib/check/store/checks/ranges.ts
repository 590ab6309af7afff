import type { ByteRange } from '../../../ports/store';
import { HUGE_BOUNDS, hugeSizes } from '../../inputs/huge-sizes';
import { storeCheck, USUAL_PART_SIZES } from '../subject';

const BLOCK = 2 ** 16;
const MARGIN = 100;

const ZERO_IS_FALSY = 'a last byte of 0, as in bytes=0-0, is taken for a range with no end';

/** A plan's `count` is the caller's part size. */
export const ranges = storeCheck({
  name: 'ranges',
  when: 'default',

  plans: ({ small, smallAndMultipart, partSize, maxSize, settings }) => [
    ...[...smallAndMultipart, ...hugest(maxSize)].map((size) => ({
      sizes: [size],
      count: partSize,
    })),
    // Last, since many servers get this one wrong, and it would hide their other faults.
    { sizes: [small], variant: 'first-byte' },
    ...(settings.thorough ? [{ sizes: [small], variant: 'empty' }] : []),
  ],

  async script(visit, { sizes: [size], count, variant }) {
    const object = visit.object(size);
    await visit.put(object);
    if (variant === 'first-byte') {
      const failed = await visit.tryGet(object, { range: span(0, 1) });
      return failed && { ...failed.finding, advice: ZERO_IS_FALSY };
    }
    if (variant !== 'empty') {
      for (const range of rangesIn(size, count ? [count] : USUAL_PART_SIZES)) {
        visit.circumstance = range.end > size ? 'with a range that runs past the end,' : undefined;
        await visit.get(object, { range });
      }
      return undefined;
    }
    visit.circumstance = 'where no bytes or an error would be right,';
    for (const range of [span(0, 0), span(1, 1), span(size, size), span(size, size + MARGIN)]) {
      const failed = await visit.tryGet(object, { range });
      if (failed && !failed.isRefusal) return failed.finding;
    }
    return undefined;
  },
});

/** One object with offsets that overflow, if `maxSize` allows it. */
function hugest(maxSize: number): number[] {
  const sizes = hugeSizes(HUGE_BOUNDS[0], maxSize);
  return sizes.length > 0 ? [Math.max(...sizes)] : [];
}

function rangesIn(size: number, partSizes: readonly number[]): ByteRange[] {
  const bounds = [BLOCK, ...partSizes.flatMap((part) => [part, 2 * part]), ...HUGE_BOUNDS];
  const inside = [
    span(0, 2),
    span(size - 1, size),
    span(Math.floor(size / 3), Math.floor(size / 3) + MARGIN),
    ...bounds.flatMap((at) => [span(at - MARGIN, at + MARGIN), span(at - 1, at), span(at, at + 1)]),
    // A whole part, and some of each neighbour.
    span(partSizes[0] - 1, 2 * partSizes[0] + 1),
    span(0, Math.min(size, 3 * BLOCK + 1)),
  ].filter(({ end }) => end <= size);
  const pastTheEnd = [
    span(size - 1, size + 1),
    span(size - MARGIN, size + MARGIN),
    span(size - 2 * BLOCK - 1, 2 * size + BLOCK),
  ];
  return [...inside, ...pastTheEnd];
}

function span(start: number, end: number): ByteRange {
  return { start: Math.max(start, 0), end };
}
