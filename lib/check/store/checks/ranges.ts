import type { ByteRange } from '../../../ports/store';
import { HUGE_BOUNDS, hugeSizes } from '../../inputs/huge-sizes';
import { Unwritable } from '../../lines/module';
import { type Finding, noVerdict, passWithNote, type Verdict } from '../../model/finding';
import type { StoredObject } from '../body';
import type { GetCall } from '../findings';
import { printGet, printPut } from '../lines';
import { storeCheck, USUAL_PART_SIZES } from '../subject';
import { isRefusal, type StoreVisit } from '../visit';
import { REMARKS } from '../wording';

const BLOCK = 2 ** 16;
const MARGIN = 100;

/** The forms of Range that `get` never sends, though other clients of the server do. */
const HEADERS: Record<string, ((size: number) => string[]) | undefined> = {
  open: (size) => [Math.floor(size / 3), 0, size - 1].map((start) => `bytes=${start}-`),
  suffix: (size) => [5, 1, size].map((length) => `bytes=-${length}`),
  beyond: (size) => [
    `bytes=${size}-`,
    `bytes=${size + MARGIN}-${size + 2 * MARGIN}`,
    `bytes=-${size + MARGIN}`,
  ],
};

export const ranges = storeCheck({
  name: 'ranges',
  when: 'default',

  plans: ({ small, smallAndMultipart, partSize, maxSize, settings, session }) => [
    ...[...smallAndMultipart, ...hugest(maxSize)].map((size) => ({
      sizes: [size],
      count: partSize,
    })),
    ...[
      'first-byte',
      ...(settings.thorough ? ['empty'] : []),
      ...(session.traits.getByHeader ? Object.keys(HEADERS) : []),
    ].map((variant) => ({ sizes: [small], variant })),
  ],

  read: ({ sizes: [size], count: partSize, variant = '' }) => ({
    size,
    partSizes: partSize ? [partSize] : USUAL_PART_SIZES,
    variant,
    headers: Object.hasOwn(HEADERS, variant) ? HEADERS[variant]?.(size) : undefined,
  }),

  async play(visit, { size, partSizes, variant, headers }, { session }) {
    if (headers && !session.traits.getByHeader) return noVerdict(REMARKS.notHttp);
    const object = visit.object(size);
    await visit.put(object);
    if (headers) return getByHeaders(visit, object, headers, variant === 'beyond');
    if (variant === 'first-byte') return getFirstByte(visit, object);
    if (variant === 'empty') return getEmptyRanges(visit, object);
    for (const range of rangesIn(size, partSizes)) {
      visit.phase = range.end > size ? { code: 'past-the-end' } : undefined;
      await visit.get(object, { range });
    }
    return undefined;
  },

  print({ size, variant }, finding) {
    const { start, end } = getOf(finding)?.range ?? {};
    if (start === undefined) throw new Unwritable();
    const args = `key, { start: ${start}, end: ${end} }`;
    return [
      printPut(size),
      variant === 'empty'
        ? `assert.equal((await get(${args}).catch(() => [])).length, 0, 'bytes came back');`
        : printGet(`data.subarray(${start}, ${end})`, args),
    ];
  },
});

/** If too much comes for the first byte and not for the first two, the 0 is the cause. */
async function getFirstByte(visit: StoreVisit, object: StoredObject): Promise<Verdict> {
  const finding = await visit.tryGet(object, { range: span(0, 1) });
  if (finding?.code !== 'wrong-bytes' || finding.cause.kind !== 'extra') return finding;
  const isAboutZero = !(await visit.tryGet(object, { range: span(0, 2) }));
  return isAboutZero ? { ...finding, storeHint: 'zero-is-no-end' } : finding;
}

async function getEmptyRanges(visit: StoreVisit, object: StoredObject): Promise<Verdict> {
  const { size } = object;
  visit.phase = { code: 'empty-range' };
  for (const range of [span(0, 0), span(1, 1), span(size, size), span(size, size + MARGIN)]) {
    const finding = await visit.tryGet(object, { range });
    if (finding && !isRefusal(finding)) return finding;
  }
  return undefined;
}

/** With `mayRefuse`, an error status is only noted: it gives no wrong bytes, and is common. */
async function getByHeaders(
  visit: StoreVisit,
  object: StoredObject,
  headers: string[],
  mayRefuse: boolean,
): Promise<Verdict> {
  let verdict: Verdict;
  for (const header of headers) {
    const finding = await visit.tryGet(object, { header });
    if (!finding) continue;
    const { status = 0 } = Object(finding.cause) as { status?: number };
    if (!mayRefuse || status < 400) return finding;
    verdict ??= passWithNote(REMARKS.refusesRange, finding);
  }
  return verdict;
}

/** The get that went wrong. */
function getOf(finding: Finding): GetCall | undefined {
  if (finding.code === 'early-put') return getOf(finding.first);
  const call = finding.code === 'store-hang' ? finding.calls[0] : finding;
  return call && 'get' in call ? call.get : undefined;
}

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
