import { cpuMs } from '#platform/gauges';
import { now } from '#platform/timers';
import { formatCount, formatNumber } from '../../options/show';
import { type Growth, isWord, timesOf, withTimes } from '../inputs/spans';
import { type Finding, noVerdict } from '../model/finding';
import type { Plan } from '../model/plan';
import type { Search } from '../search/check';
import type { Check, Subject } from '../search/subject';
import { chunksOf, feed, inputWith } from './feed';
import { findBulk, findWords, gainOf, isSpare, NOTHING_GROWS, timesFor } from './growth';
import { remembered } from '../search/remembered';
import { IN_THIS_PROCESS } from '../search/unfit';

const WORDS = 3;
const CHUNK = 1021;
const SIZES = { bytes: { least: 4096, most: 2 ** 22 }, values: { least: 256, most: 2 ** 17 } };
/** Four times the input takes linear code 4 times as long, and quadratic code 16 times. */
const RATIO = { linear: 5.5, blamed: 10, doubling: 2.5 };
/** The CPU time of a run: too short to judge, enough to pass, and the most that is spent. */
const MS = { noise: 150, enough: 200, most: 1200 };
/** The same by the clock: enough to pass for code that waits, and the most. */
const WALL_MS = { waiting: 1000, most: 10_000 };
const CONFIRMATIONS = 2;
/** Node's Web streams take each chunk off the front of an array, which is slow for a longer one. */
const WEB_QUEUE = 12_000;

const CAUSES = {
  word: [
    "a word's length",
    'all that is buffered is copied or searched again for each chunk or character',
  ],
  many: ['the number of records', 'each record or chunk costs more for all those before it'],
  whole: [
    'the size of one chunk',
    'the rest of the chunk is copied, searched or shifted for each record',
  ],
};

interface Cost {
  readonly length: number;
  readonly ms: number;
  readonly wallMs: number;
  readonly trouble?: Finding;
}

export const scaling: Check<'scaling'> = {
  name: 'scaling',
  when: 'claim',
  unfit: IN_THIS_PROCESS,
  lateness: 1,

  async plans(subject, search) {
    if (isSpare(subject)) return [];
    if (cpuMs() === undefined) return 'this runtime does not tell its CPU time';
    const words = await findWords(subject, WORDS);
    const bulk = await findBulk(subject);
    if (words.length + bulk.length === 0) return NOTHING_GROWS;
    return (async function* () {
      for (const growth of [...words, ...bulk]) {
        yield* doublings(subject, growth, 'many', search);
        if (!subject.sample.values) yield* doublings(subject, growth, 'whole', search);
      }
    })();
  },

  async attempt(plan, subject) {
    if (!plan.edits?.length) return noVerdict(NOTHING_GROWS);
    let costs = await costsUpTo(subject, plan);
    const trouble = costs.find((cost) => cost.trouble)?.trouble;
    if (trouble) return noVerdict('on a long input,', trouble);
    // Noise only adds time, so the least of several runs is the truest.
    for (let round = 0; round < CONFIRMATIONS && isSteep(costs); round++) {
      const again = await costsUpTo(subject, plan, measure);
      if (!isSteep(again)) return undefined;
      costs = costs.map((cost, index) => (again[index].ms < cost.ms ? again[index] : cost));
    }
    return isSteep(costs) ? describeGrowth(plan, costs, subject) : undefined;
  },

  describe: ({ variant }) => [variant === 'whole' ? 'in one chunk' : 'in small chunks'],
};

async function* doublings(
  subject: Subject,
  growth: Growth,
  variant: string,
  search: Search,
): AsyncIterable<Plan> {
  const gain = await gainOf(subject, growth);
  const { least, most } = SIZES[subject.sample.values ? 'values' : 'bytes'];
  const hasQueue = variant === 'whole' && subject.facts.stages.some(({ make }) => make === 'web');
  const records = gain.isValues ? gain.output : Number(!isWord(growth));
  for (
    let times = 4 * timesFor(least, gain, growth);
    times <= 1.5 * timesFor(most, gain, growth);
    times *= 2
  ) {
    if (hasQueue && times * records > WEB_QUEUE) {
      return search.note(
        `a Web stream was given at most ${formatNumber(WEB_QUEUE)} records in one chunk`,
      );
    }
    const plan = { sizes: [], variant, edits: withTimes(growth, times) };
    yield plan;
    const [quarter, half, cost] = await costsUpTo(subject, plan);
    if (cost.trouble) return search.note(`on a long input,`, cost.trouble);
    // A dear linear part hides a quadratic one in a short input.
    const isLong = cost.length >= most / 8 || cost.ms > MS.most;
    const isEnough =
      (isLong && cost.ms > MS.enough) || (subject.facts.waits && cost.wallMs > WALL_MS.waiting);
    const isRising = cost.ms > RATIO.doubling * half.ms;
    if (isEnough && !isRising && cost.ms < RATIO.linear * quarter.ms) return;
    if (cost.ms > (isRising ? 2 : 1) * MS.most || cost.wallMs > WALL_MS.most) {
      const length = formatCount(cost.length, subject.sample.values ? 'value' : 'byte');
      return search.note(`its runs were slow, so it stopped at ${length} with no clear trend`);
    }
  }
}

/** For a quarter of the plan's input, for half, and for all. */
async function costsUpTo(subject: Subject, plan: Plan, costOf = knownCost): Promise<Cost[]> {
  const costs: Cost[] = [];
  for (const part of [4, 2, 1]) costs.push(await costOf(subject, partOf(plan, part)));
  return costs;
}

function partOf(plan: Plan, part: number): Plan {
  const { edits = [] } = plan;
  return { ...plan, edits: withTimes(edits, Math.ceil(timesOf(edits) / part)) };
}

/** Both doublings must be dear: one step up may be a cache that has become too small. */
function isSteep([quarter, half, all]: readonly Cost[]): boolean {
  return (
    all.ms > MS.noise &&
    all.ms > RATIO.blamed * quarter.ms &&
    all.ms > RATIO.doubling * half.ms &&
    half.ms > RATIO.doubling * quarter.ms
  );
}

function knownCost(subject: Subject, plan: Plan): Promise<Cost> {
  return remembered(subject, ['cost', plan.variant, plan.edits], () => measure(subject, plan));
}

async function measure(subject: Subject, { edits = [], variant }: Plan): Promise<Cost> {
  const input = inputWith(subject, edits);
  const [startCpu, start] = [cpuMs() ?? 0, now()];
  const trouble = await feed(subject, input.length, async (feeder) => {
    for (const chunk of chunksOf(input, variant === 'whole' ? input.length : CHUNK)) {
      if (feeder.run.isOver) return;
      await feeder.write(chunk);
    }
    feeder.run.end();
  });
  return { length: input.length, ms: (cpuMs() ?? 0) - startCpu, wallMs: now() - start, trouble };
}

function describeGrowth(
  { edits = [], variant }: Plan,
  costs: readonly Cost[],
  subject: Subject,
): Finding {
  const [what, advice] = CAUSES[isWord(edits) ? 'word' : variant === 'whole' ? 'whole' : 'many'];
  const ratio = Math.round(costs[2].ms / Math.max(costs[0].ms, 1));
  const unit = subject.sample.values ? 'value' : 'byte';
  const times = costs.map(
    ({ length, ms }) => `${formatNumber(Math.round(ms))} ms for ${formatCount(length, unit)}`,
  );
  const problem = `CPU time grows faster than ${what}: 4 times the input takes ${ratio} times as long`;
  return { kind: 'conduct', problem, detail: times.join(', '), advice };
}
