import { applyEdits } from '../inputs/edits';
import { range, sizesFrom, tidy, whole } from '../inputs/cuts';
import { derivedSamples } from '../inputs/derived';
import type { Edit } from '../model/edit';
import { isOwnError, passWithNote } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import type { Search } from '../search/check';
import type { Check, Subject } from '../search/subject';

const UNITS = { start: 1200, inside: 1500, cutShort: 100, inParts: 200 };
const LEAST_RUNS = 16;

/** Bytes that mean something in many formats, or in none. */
const STRAY = [
  0xff, 0x00, 0x0a, 0x22, 0x5c, 0x80, 0x7b, 0x3c, 0x26, 0x2c, 0x0d, 0x5b, 0x3a, 0x25, 0x2d, 0x7f,
];

export const malformed: Check<'malformed'> = {
  name: 'malformed',
  when: 'thorough',
  needs: ['input', 'bytes'],
  lateness: 2,
  hasChunks: true,
  goesOn: true,
  givesBadInput: true,

  plans(subject, search) {
    const { name, resize } = subject.sample;
    return name && resize ? [] : allPlans(subject, search);
  },

  async attempt(plan, subject) {
    const { trouble, output } = await subject.play(plan, {
      expectedSize: undefined,
      mayRefuse: true,
    });
    if (output.isOverLimit)
      return passWithNote('one damaged input gave more output than the checker holds');
    return trouble && !isOwnError(trouble) ? trouble : undefined;
  },
};

function* allPlans(subject: Subject, search: Search): Iterable<Plan> {
  const { sample } = subject;
  const planOf = (edits: readonly Edit[]): Plan => ({
    sizes: whole(applyEdits(sample.input, edits).length),
    edits,
  });
  function* plansOf(lists: Iterable<readonly Edit[]>): Iterable<Plan> {
    for (const edits of lists) yield planOf(edits);
  }
  yield* subject.afford(UNITS.inside, plansOf(damageInside(subject)), LEAST_RUNS);
  if (subject.isLong) return;
  yield* subject.afford(UNITS.cutShort, plansOf(cutShort(subject)));
  yield* subject.afford(UNITS.inParts, inParts(plansOf(damageInside(subject))));
  const isWhole = yield* subject.afford(
    UNITS.start / sample.share,
    plansOf(damageAtStart(subject)),
  );
  if (!isWhole) search.note('the budget did not pay for every byte value at the start');
  // A derived input may be refused, but it too must not crash or hang.
  const known = sample.origin?.edits.length ?? 0;
  const derived = derivedSamples(sample).map(([{ origin }]) => origin?.edits.slice(known) ?? []);
  yield* subject.afford(UNITS.start, plansOf(derived));
}

function put(kind: 'insert' | 'overwrite', at: number, byte: number): Edit[] {
  return [{ kind, at, hex: byte.toString(16).padStart(2, '0') }];
}

/** The empty input first. */
function* cutShort(subject: Subject): Iterable<Edit[]> {
  for (const at of subject.length > 0 ? [0, ...subject.singleCuts(UNITS.cutShort)] : []) {
    yield [{ kind: 'drop', at, length: subject.length - at }];
  }
}

/** Cut after the damage, so that more is written to a stream that has met it. */
function* inParts(plans: Iterable<Plan>): Iterable<Plan> {
  for (const plan of plans) {
    const [{ at }] = plan.edits as Extract<Edit, { at: number }>[];
    const length = lengthOf(plan);
    const cuts = tidy([at + 1, Math.ceil((at + 1 + length) / 2)], length);
    if (cuts.length > 0) yield { ...plan, sizes: sizesFrom(cuts, length) };
  }
}

function* damageAtStart({ length }: Subject): Iterable<Edit[]> {
  const bytes = new Set([...STRAY, ...range(0, 255)]);
  if (length > 0) for (const byte of bytes) yield put('overwrite', 0, byte);
  for (const byte of bytes) yield put('insert', 0, byte);
}

/** Each round gives every place another damage, so that a short budget still meets every sort. */
function* damageInside(subject: Subject): Iterable<Edit[]> {
  const { input } = subject.sample;
  const places = [
    ...new Set([
      input.length - 1,
      ...subject.choices().shuffled(subject.singleCuts(UNITS.inside)),
      0,
    ]),
  ];
  const damages = [
    (at: number): Edit[] => [{ kind: 'drop', at, length: 1 }],
    (at: number) => put('overwrite', at, (input[at] + 1) & 0xff),
    ...STRAY.flatMap((byte) => [
      (at: number) => put('overwrite', at, byte),
      (at: number) => put('insert', at, byte),
    ]),
  ];
  const orders = [damages.slice(0, 4), damages.slice(4)];
  for (const sorts of input.length > 0 ? orders : []) {
    for (const round of sorts.keys()) {
      for (const [index, at] of places.entries()) yield sorts[(round + index) % sorts.length](at);
    }
  }
}
