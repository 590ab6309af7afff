import { CHUNK_SIZE } from '../../../sources/recipe';
import { MAKES } from '../../../stages/source-makes';
import { hugeSizes } from '../../inputs/huge-sizes';
import { block, type Code } from '../../lines/module';
import type { Finding } from '../../model/finding';
import type { Plan } from '../../model/plan';
import type { BodyOptions } from '../body';
import type { Pacing } from '../findings';
import { printGet, printIdle } from '../lines';
import { storeCheck, type StoreSubject } from '../subject';
import type { StoreVisit } from '../visit';

const BOUNDS = [2 ** 16, 2 ** 20];
/** Those of pages, of buffers, and of the small-object paths of upload clients. */
const THOROUGH_BOUNDS = [2 ** 9, 2 ** 12, 2 ** 14, 2 ** 15, 2 ** 17, 2 ** 18, 2 ** 21, 2 ** 22];
const USUAL_MAX = 2 ** 24;
/** A bigger object is about the width of a length, and is put only once. */
const MAX_PUT_TWICE = 2 ** 30;

interface Source {
  options(size: number, visit: StoreVisit): BodyOptions;
  /** Lines that put `data`. */
  print(finding: Finding): Code;
}

const ofMake = (make: 'legacy' | 'prompt'): Source => ({
  options: () => ({ make }),
  print: () => [
    'const body = bodyOf(cut(data));',
    MAKES[make].print('body', 'data.length'),
    'await store.put(key, body, data.length);',
  ],
});

const SOURCES: Record<Pacing, Source> = {
  plain: { options: () => ({}), print: () => 'await put(key, data);' },
  'late-end': {
    options: (size, visit) => ({
      chunkSize: CHUNK_SIZE,
      before: (offset) => (offset === size ? visit.idle() : undefined),
    }),
    print: (finding) => [
      block('async function* endingLate()', [
        `yield* cut(data, ${CHUNK_SIZE});`,
        `await ${printIdle(finding)};`,
      ]),
      'await put(key, data, endingLate());',
    ],
  },
  'one-chunk': {
    options: (size) => ({ chunkSize: size }),
    print: () => 'await put(key, data, cut(data, data.length));',
  },
  legacy: ofMake('legacy'),
  prompt: ofMake('prompt'),
};

export const sizes = storeCheck({
  name: 'sizes',
  when: 'default',
  climbsSizes: true,

  plans(subject) {
    const { small, partSizes, maxSize, settings } = subject;
    const makes = settings.thorough ? ['prompt', 'legacy'] : ['prompt'];
    const sizesForMakes = [small, partSizes[0]].filter((size) => size <= maxSize);
    return [
      ...allSizes(subject).map((size) => ({
        sizes: [size],
        variant: settings.thorough && size <= USUAL_MAX ? 'one-chunk' : undefined,
      })),
      ...makes.flatMap((variant) => sizesForMakes.map((size) => ({ sizes: [size], variant }))),
    ];
  },

  read({ sizes: [size], variant }: Plan): { size: number; pacings: Pacing[] } {
    if (variant === 'legacy' || variant === 'prompt') return { size, pacings: [variant] };
    if (size > MAX_PUT_TWICE) return { size, pacings: ['plain'] };
    const more: Pacing[] = variant === 'one-chunk' && size > 0 ? [variant] : [];
    return { size, pacings: ['plain', 'late-end', ...more] };
  },

  async play(visit, { size, pacings }) {
    for (const pacing of pacings) {
      const object = visit.object(size);
      visit.phase = { code: 'size', size, pacing };
      // The same size has just passed with an end that came at once.
      visit.hangHint = pacing === 'late-end' ? 'missed-late-end' : undefined;
      await visit.put(object, SOURCES[pacing].options(size, visit));
      visit.hangHint = undefined;
      await visit.get(object);
    }
  },

  print: ({ size, pacings }, finding) => [
    `const data = randomBytes(${size});`,
    SOURCES[finding.storePhase?.code === 'size' ? finding.storePhase.pacing : pacings[0]].print(
      finding,
    ),
    printGet(),
  ],
});

function allSizes({ partSizes, maxSize, settings: { thorough } }: StoreSubject): number[] {
  const parts = (thorough ? [1, 2, 3] : [1, 2]).flatMap((n) => partSizes.map((part) => n * part));
  const bounds = [...BOUNDS, ...parts, ...(thorough ? THOROUGH_BOUNDS : [])];
  const near = bounds.flatMap((bound) => [bound - 1, bound, bound + 1]);
  return [...new Set([0, 1, ...near, ...hugeSizes(USUAL_MAX, maxSize)])]
    .filter((size) => size <= maxSize)
    .sort((first, second) => first - second);
}
