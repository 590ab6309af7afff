import { now } from '#platform/timers';
import { formatCount } from '../../options/show';
import type { Check, Finding } from '../search/check';
import { fixedSizes, range, tidy, whole } from '../inputs/cuts';
import { findDifference } from '../model/difference';
import { lengthOf, type Plan } from '../model/plan';
import type { Subject } from '../search/subject';

const UNITS = 4000;
const LEAST_RUNS = 80;
const SLOW_RUN_MS = 400;
const ALWAYS_TRIED = 17;
const FILE_CHUNK = 65536;

/** Lines of base64 and quoted-printable, packets, and round numbers. */
const OTHER_BOUNDS = [45, 48, 54, 57, 72, 76, 100, 188, 254, 1000, 1500, 10_000];

/** Beside no bound, so a round trip that fails them all takes only input of its own format. */
const ORDINARY_SIZES = [23, 42, 86, 150, 203];

export const sizes: Check = {
  name: 'sizes',
  usualCause:
    'the last block is mishandled when it is empty, exactly full or one byte over, or a length does not fit its field',
  hasChunks: false,

  async plans(subject) {
    const { name, share } = subject.sample;
    if (!subject.settings.isRoundTrip) return 'it runs only in checkRoundTrip';
    if (!name && !(await takesAnySize(subject))) {
      return 'the round trip does not take its input cut or repeated to other lengths';
    }
    return subject.afford(UNITS / share, plansUntilSlow(), LEAST_RUNS / share);
  },

  attempt,
};

async function attempt(plan: Plan, subject: Subject): Promise<Finding | undefined> {
  const { output, trouble } = await subject.play(plan);
  const finding =
    trouble ?? findDifference(subject.inputOf(plan), output.content(true), 'the input');
  const input = `an input of ${formatCount(lengthOf(plan), 'byte')}`;
  return finding && { ...finding, problem: `with ${input}, ${finding.problem}` };
}

async function takesAnySize(subject: Subject): Promise<boolean> {
  let failures = 0;
  for (const length of ORDINARY_SIZES) if (await attempt(planOf(length), subject)) failures++;
  return failures <= 1;
}

/** Goes no further than the first length that is slow to run. */
function* plansUntilSlow(): Iterable<Plan> {
  let longest = Infinity;
  for (const length of allLengths()) {
    const start = now();
    if (length > longest) continue;
    yield planOf(length);
    if (now() - start > SLOW_RUN_MS) longest = Math.max(length + 1, ALWAYS_TRIED);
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
