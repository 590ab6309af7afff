import { now } from '#platform/timers';
import { formatCount } from '../../options/show';
import { fixedSizes, range, tidy, whole } from '../inputs/cuts';
import { type Finding, prefixed } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import { within } from '../search/budget';
import type { Check, Subject } from '../search/subject';
import { NEEDS_BYTES } from './shared/unfit';

const UNITS = 4000;
const LEAST_RUNS = 80;
const SLOW_RUN_MS = 400;
const ALWAYS_TRIED = 17;
const FILE_CHUNK = 65536;

/** Lines of base64 and quoted-printable, packets, and round numbers. */
const OTHER_BOUNDS = [45, 48, 54, 57, 72, 76, 100, 188, 254, 1000, 1500, 10_000];

/** Beside no bound, so a round trip that fails them all takes only input of its own format. */
const ORDINARY_SIZES = [23, 42, 86, 150, 203];

const LAST_BLOCK =
  'the last block is mishandled when it is empty, exactly full or one byte over, or a length does not fit its field';

export const sizes: Check<'sizes'> = {
  name: 'sizes',
  when: 'default',
  unfit: NEEDS_BYTES,

  async plans(subject) {
    const { name } = subject.sample;
    const { call, maxSize = Infinity } = subject.settings;
    if (call !== 'round-trip') return 'it runs only in checkRoundTrip';
    if (!name && !(await takesAnySize(subject, maxSize))) {
      return 'the round trip does not take its input cut or repeated to other lengths';
    }
    return within(UNITS / subject.facts.slowness, plansUntilSlow(maxSize), LEAST_RUNS, (plan) =>
      subject.costOf(plan),
    );
  },

  async attempt(plan, subject) {
    const finding = await tryPlan(plan, subject);
    if (!finding) return undefined;
    const length = lengthOf(plan);
    const limit = await subject.session.briefly(() => findLimit(length, subject));
    const failed = prefixed(`with an input of ${formatCount(length, 'byte')},`, finding);
    if (limit === undefined) return { ...failed, advice: LAST_BLOCK };
    const made = subject.sample.name ? '' : ', to which the input was repeated';
    return {
      ...failed,
      problem: `it fails from ${formatCount(limit, 'byte')} on${made}: ${failed.problem}`,
      advice: `a limit on the size. If that is meant, give maxSize: ${limit - 1}, which bounds the sizes tried`,
    };
  },
};

async function tryPlan(plan: Plan, subject: Subject): Promise<Finding | undefined> {
  const { output, trouble } = await subject.play(plan);
  const { comparison } = subject.facts;
  return trouble ?? comparison?.against(subject.inputOf(plan), output, 'the input', false);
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
  if (length <= subject.length && !subject.sample.name) return undefined;
  // Beside no bound of a block, and in different places of one.
  for (const longer of [length + 23, Math.ceil(length * 1.5) + 42])
    if (!(await fails(longer))) return undefined;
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
    const start = now();
    if (length > longest) continue;
    yield planOf(length);
    slowRuns = now() - start > SLOW_RUN_MS ? slowRuns + 1 : 0;
    if (slowRuns > 1) longest = Math.min(longest, Math.max(length + 1, ALWAYS_TRIED));
  }
}

/** Small ones first; then the bounds themselves, which matter most, and then their neighbours. */
function allLengths(): number[] {
  const bounds = tidy([...range(3, 17).map((power) => 2 ** power), ...OTHER_BOUNDS], Infinity);
  const neighbours = bounds.flatMap((bound) => [bound - 1, bound + 1]);
  const large = [2 ** 20, 2 ** 20 + 1];
  return [...new Set([...range(0, 9), ...bounds, ...neighbours, ...range(10, 70), ...large])];
}

/** A large input comes in the chunks of a file. */
function planOf(length: number): Plan {
  return {
    sizes: length > 2 * FILE_CHUNK + 1 ? fixedSizes(FILE_CHUNK, length) : whole(length),
    resized: true,
  };
}
