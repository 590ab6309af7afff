// The ways in which `chunking` cuts an input, and `inner-chunking` a link.
import { fixedSizes, randomCuts, range, sizesFrom, tidy } from '../inputs/cuts';
import type { Plan } from '../model/plan';
import type { Subject } from '../search/subject';

const FULL = {
  singles: 3000,
  allPairs: 9000,
  closePairs: 560,
  fixed: 3000,
  crowds: 1000,
  random: 400,
};
/** By default, `explore` makes the random cuts. */
const QUICK = { ...FULL, random: 100 };
/** A run of code that waits costs many times more, and far pairs find next to nothing that near ones do not. */
const WAITING = { ...QUICK, allPairs: 1000, closePairs: 400, fixed: 700, crowds: 600 };
const SHORT_INPUT = 64;
const NEAR = 8;
const WINDOW = 256;

function unitsFor({ settings, facts }: Subject): typeof FULL {
  return settings.thorough ? FULL : facts.waits ? WAITING : QUICK;
}

/** Gives whether every single cut was among them. */
export function* cutPlans(subject: Subject): Generator<Plan, boolean> {
  const { length, sample } = subject;
  const units = unitsFor(subject);
  const singles = subject.singleCuts(units.singles).map((cut) => [cut]);
  // One run of a long input is better spent on many cuts.
  const isPaid =
    !subject.isLong && (yield* subject.afford(units.singles, cutBy(subject, singles), 8));
  const pairUnits = length <= SHORT_INPUT && !sample.focus ? units.allPairs : units.closePairs;
  if (!subject.isLong) yield* subject.afford(pairUnits, cutBy(subject, pairs(subject)));
  yield* subject.afford(sample.focus ? units.closePairs : units.fixed, fixed(subject));
  yield* subject.afford(units.crowds, cutBy(subject, crowds(subject)), 3);
  if (subject.isLong) yield* subject.afford(units.fixed / 2, cutBy(subject, singles));
  else if (!sample.focus) yield* subject.afford(units.random, cutBy(subject, random(subject)));
  if (!sample.origin) yield { ...subject.plainPlan, views: true };
  return isPaid && singles.length === length - 1;
}

function* cutBy({ length }: Subject, cutLists: Iterable<number[]>): Iterable<Plan> {
  for (const cuts of cutLists) yield { sizes: sizesFrom(cuts, length) };
}

/** Close pairs come first, because a token that lies across three chunks is mostly short. */
function* pairs(subject: Subject): Iterable<number[]> {
  const { length } = subject;
  if (length > WINDOW || subject.sample.focus) {
    for (const cut of subject.aimedCuts()) {
      for (const gap of [1, -1, 2, NEAR]) yield tidy([cut, cut + gap], length);
    }
    return;
  }
  for (const gap of range(1, length - 2)) {
    for (const cut of range(1, length - 1 - gap)) yield [cut, cut + gap];
  }
}

/** From 1 byte up, or from the smallest size whose chunks are not too many to pay for. */
function* fixed(subject: Subject): Iterable<Plan> {
  const { length } = subject;
  const mostChunks = Math.max(32, 3 * subject.budget(unitsFor(subject).fixed));
  const smallest = Math.ceil(length / mostChunks);
  const powers = range(4, Math.log2(length)).map((power) => 2 ** power);
  const sizes = [
    ...range(smallest, smallest + 3),
    ...powers.filter((power) => power > smallest),
    ...range(smallest + 4, smallest + 64),
    ...powers.filter((power) => power > smallest).flatMap((power) => [power - 1, power + 1]),
  ];
  for (const size of new Set(sizes)) if (size < length) yield { sizes: fixedSizes(size, length) };
}

/** Many aimed cuts in one run, which reaches far more of a long input than one cut a run. */
function* crowds(subject: Subject): Iterable<number[]> {
  const { length } = subject;
  const count = Math.max(32, Math.floor(2 * subject.budget(unitsFor(subject).crowds)));
  const aimed = subject.aimedCuts().slice(0, count);
  const edge = Math.min(WINDOW, count >> 1);
  yield tidy(aimed, length);
  yield tidy([...range(1, edge), ...range(length - edge, length)], length);
  for (const stride of [2, 3, 7]) {
    for (const phase of range(0, stride - 1)) {
      yield tidy(
        aimed.filter((_, index) => index % stride === phase),
        length,
      );
    }
  }
}

function* random(subject: Subject): Iterable<number[]> {
  const choices = subject.choices();
  for (let count = 0; count < 8 * subject.length; count++) {
    yield randomCuts(choices, choices.integer(2, [2, 4, 8, 32][count % 4]), subject.length);
  }
}
