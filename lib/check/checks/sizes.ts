import { stopwatch } from '#platform/gauges';
import { fixedSizes, range, tidy, whole } from '../inputs/cuts';
import { hugeSizes, isStreamed, LONGEST_HELD } from '../inputs/huge-sizes';
import type { Finding } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import { SEARCH_MS } from '../running/limits';
import { within } from '../search/budget';
import type { Search } from '../search/check';
import type { Check, Subject } from '../search/subject';
import { streamThrough } from './sizes-streamed';

const UNITS = 4000;
const LEAST_RUNS = 80;
const ALWAYS_TRIED = 17;
const FILE_CHUNK = 65536;
const LONGEST_USUAL = 2 ** 20 + 1;

/** Lines of base64 and quoted-printable, packets, and round numbers. */
const OTHER_BOUNDS = [45, 48, 54, 57, 72, 76, 100, 188, 254, 1000, 1500, 10_000];

/** None is near the size of a block. A round trip that fails at these takes only input of its own format. */
const ORDINARY_SIZES = [23, 42, 86, 150, 203];

const NEEDS_WHOLE = 'normalize needs the whole output, so no size over 1 MiB was tried';

export const sizes: Check<'sizes'> = {
  name: 'sizes',
  when: 'default',
  takes: 'content',
  needs: ['input', 'bytes'],

  async plans(subject, search) {
    const { name } = subject.sample;
    const { call, maxSize = Infinity } = subject.settings;
    if (call !== 'round-trip') return 'it runs only in checkRoundTrip';
    if (!name && !(await takesAnySize(subject, maxSize))) {
      return 'the round trip does not take its input cut or repeated to other lengths';
    }
    return allPlans(subject, search);
  },

  async attempt(plan, subject) {
    const finding = await tryPlan(plan, subject);
    if (!finding) return undefined;
    const length = lengthOf(plan);
    const circumstance = { code: 'size', size: length, isRepeated: !subject.sample.name } as const;
    if (isStreamed(plan)) return { ...finding, circumstance, hint: 'narrow-length' };
    const limit = finding.kind === 'stuck' ? undefined : await findLimit(length, subject);
    if (limit === undefined) return { hint: 'last-block', ...finding, circumstance };
    return { ...finding, circumstance: { ...circumstance, limit }, hint: 'size-limit' };
  },
};

function* allPlans(subject: Subject, search: Search): Iterable<Plan> {
  const { maxSize, normalize } = subject.settings;
  const huge = subject.sample.isContent ? [] : hugeSizes(LONGEST_USUAL, maxSize ?? 0);
  if (huge.length > 0) search.takeTime();
  const usual = plansUntilSlow(maxSize ?? Infinity);
  yield* within(UNITS / subject.facts.slowness, usual, LEAST_RUNS, (plan) => subject.costOf(plan));
  if (!normalize) yield* huge.map(planOf);
  else if (huge.length > 0) search.note(NEEDS_WHOLE);
}

async function tryPlan(plan: Plan, subject: Subject): Promise<Finding | undefined> {
  if (isStreamed(plan)) return streamThrough(plan, subject);
  const { output, trouble } = await subject.play(plan);
  // `encode` need not take every content.
  if (trouble?.code === 'call-error' && trouble.call === 'encode') return undefined;
  const { comparison } = subject.facts;
  return trouble ?? comparison?.against(subject.inputOf(plan), output, 'input', false);
}

async function takesAnySize(subject: Subject, maxSize: number): Promise<boolean> {
  let failures = 0;
  for (const length of ORDINARY_SIZES) {
    if (length <= maxSize && (await tryPlan(planOf(length), subject))) failures++;
  }
  return failures <= 1;
}

/** The size from which on it fails, unless longer inputs pass again. */
async function findLimit(length: number, subject: Subject): Promise<number | undefined> {
  const fails = async (size: number): Promise<boolean> => !!(await tryPlan(planOf(size), subject));
  const { maxSize = Infinity } = subject.settings;
  if (length <= subject.length && !subject.sample.name) return undefined;
  // Two longer sizes that are not near the size of a block. If `maxSize` forbids both, a shorter one.
  const longer = [length + 23, Math.ceil(length * 1.5) + 42].filter((size) => size <= maxSize);
  for (const other of longer.length > 0 ? longer : [Math.max(length - 23, 0)]) {
    if (!(await fails(other))) return undefined;
  }
  let [good, bad] = [subject.length < length ? subject.length : 0, length];
  while (bad - good > 1) {
    const middle = Math.floor((good + bad) / 2);
    if (await fails(middle)) bad = middle;
    else good = middle;
  }
  return bad;
}

/** Goes no further once two runs in a row were slow. One may be the machine's fault. */
function* plansUntilSlow(maxSize: number): Iterable<Plan> {
  let longest = maxSize;
  let slowRuns = 0;
  for (const length of allLengths()) {
    const elapsed = stopwatch();
    if (length > longest) continue;
    yield planOf(length);
    slowRuns = elapsed() > SEARCH_MS.slowSize ? slowRuns + 1 : 0;
    if (slowRuns > 1) longest = Math.min(longest, Math.max(length + 1, ALWAYS_TRIED));
  }
}

/** Small ones first; then the bounds themselves, which matter most, and then their neighbours. */
function allLengths(): number[] {
  const bounds = tidy([...range(3, 17).map((power) => 2 ** power), ...OTHER_BOUNDS], Infinity);
  const neighbours = bounds.flatMap((bound) => [bound - 1, bound + 1]);
  const large = [LONGEST_USUAL - 1, LONGEST_USUAL];
  return [...new Set([...range(0, 9), ...bounds, ...neighbours, ...range(10, 70), ...large])];
}

/** A large input comes in the chunks of a file. One that is streamed is cut as it is made. */
function planOf(length: number): Plan {
  const isCut = length > 2 * FILE_CHUNK + 1 && length <= LONGEST_HELD;
  return { sizes: isCut ? fixedSizes(FILE_CHUNK, length) : whole(length), resized: true };
}
