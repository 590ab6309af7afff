// Doubles an input again and again, and sees whether the CPU time grows much faster.
import { cpuMs } from '#platform/gauges';
import { now } from '#platform/timers';
import { formatCount, formatNumber } from '../../options/show';
import { type Growth, isWord, MARKER, timesOf, withTimes } from '../inputs/spans';
import { block, type Code } from '../lines/module';
import { type Finding, noVerdict, type Verdict } from '../model/finding';
import type { Plan } from '../model/plan';
import { lengthOfSample } from '../model/sample';
import { GROWTH_MS } from '../running/limits';
import type { Pen } from '../script/steps';
import type { Failing, Search } from '../search/check';
import { printing } from '../search/lines';
import { remembered } from '../search/remembered';
import type { Check, Subject } from '../search/subject';
import { chunksOf, feed, inputFor, printChunks, printWrite, sampleWith } from './feed';
import type { Timing } from './findings';
import {
  findBulk,
  findWords,
  gainOf,
  isSpare,
  noteUnmeasured,
  nothingGrows,
  planOf,
  timesFor,
} from './growth';

const WORDS = 3;
const CHUNK = 1021;
const SIZES = { bytes: { least: 4096, most: 2 ** 22 }, values: { least: 256, most: 2 ** 17 } };
/** Four times the input takes linear code 4 times as long, and quadratic code 16 times. */
const RATIO = { linear: 5.5, printed: 7, blamed: 10, doubling: 2.5 };
/** Past every usual buffer, so that a run of this length is of a new sort. */
const LONG = { bytes: 2 ** 17, values: 2 ** 12 };
const CONFIRMATIONS = 2;
/** Node's Web streams take each chunk off the front of an array, which is slow for a longer one. */
const WEB_QUEUE = 12_000;

interface Cost extends Timing {
  readonly wallMs: number;
  readonly trouble?: Finding;
}

export const scaling: Check<'scaling'> = {
  name: 'scaling',
  when: 'claim',
  needs: ['input', 'this process'],
  takes: 'content',
  lateness: 1,

  async plans(subject, search) {
    if (isSpare(subject)) return [];
    if (cpuMs() === undefined) return 'this runtime does not tell its CPU time';
    const words = await findWords(subject, WORDS);
    const bulk = await findBulk(subject);
    if (words.length + bulk.length === 0) return nothingGrows();
    noteUnmeasured(subject, search);
    return (async function* () {
      for (const growth of [...words, ...bulk]) {
        yield* doublings(subject, growth, 'many', search);
        if (!subject.writesValues) yield* doublings(subject, growth, 'whole', search);
      }
    })();
  },

  async attempt(plan, subject): Promise<Verdict> {
    if (!plan.edits?.length) return noVerdict(nothingGrows());
    let costs = await costsUpTo(subject, plan);
    const trouble = costs.find((cost) => cost.trouble)?.trouble;
    if (trouble) return trouble.code === 'spin' ? trouble : noVerdict('on a long input,', trouble);
    // Noise only adds time, so the least of several runs is the truest.
    for (let round = 0; round < CONFIRMATIONS && isSteep(costs); round++) {
      const again = await costsUpTo(subject, plan, measure);
      if (!isSteep(again)) return undefined;
      costs = costs.map((cost, index) => (again[index].ms < cost.ms ? again[index] : cost));
    }
    return isSteep(costs) ? growthFinding(plan, costs, subject) : undefined;
  },

  lines: scalingLines,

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
    // An expensive linear part hides a quadratic one in a short input.
    const isLong = cost.length >= most / 8 || cost.ms > GROWTH_MS.cpuMost;
    const isEnough =
      (isLong && cost.ms > GROWTH_MS.cpuEnough) ||
      (subject.facts.waits && cost.wallMs > GROWTH_MS.wallEnough);
    const isRising = cost.ms > RATIO.doubling * half.ms;
    if (isEnough && !isRising && cost.ms < RATIO.linear * quarter.ms) return;
    if (cost.ms > (isRising ? 2 : 1) * GROWTH_MS.cpuMost || cost.wallMs > GROWTH_MS.wallMost) {
      const length = formatCount(cost.length, countsValues(subject, growth) ? 'value' : 'byte');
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

/** Both doublings must be steep, since one step up may be a cache that has become too small. */
function isSteep([quarter, half, all]: readonly Cost[]): boolean {
  return (
    all.ms > GROWTH_MS.cpuNoise &&
    all.ms > RATIO.blamed * quarter.ms &&
    all.ms > RATIO.doubling * half.ms &&
    half.ms > RATIO.doubling * quarter.ms
  );
}

function knownCost(subject: Subject, plan: Plan): Promise<Cost> {
  return remembered(subject, ['cost', plan.variant, plan.edits], () => measure(subject, plan));
}

async function measure(subject: Subject, { edits = [], variant }: Plan): Promise<Cost> {
  const { session } = subject;
  const sample = sampleWith(subject, edits);
  const isInString = !!sample.values && isWord(edits);
  const length = isInString ? timesOf(edits) * MARKER.length : lengthOfSample(sample);
  const { input, trouble: refusal } = await inputFor(subject, sample);
  if (refusal) return { length, ms: 0, wallMs: 0, trouble: refusal };
  const write = (stopsSpins: boolean, timeout?: number): Promise<Finding | undefined> =>
    feed(subject, { length: input.length, stopsSpins, timeout }, async (feeder) => {
      for (const chunk of chunksOf(input, variant === 'whole' ? input.length : CHUNK)) {
        if (feeder.run.isOver) return;
        await feeder.write(chunk);
      }
      feeder.run.end();
    });

  // The guard against spins takes CPU time, so the guarded run is an extra one. It gets time enough
  // for work that grows with the cube.
  const last = remembered(subject, ['last'], () => ({ wallMs: 0 }));
  const isLong = length > LONG[subject.sample.values ? 'values' : 'bytes'];
  const isNew = session.hasNew([JSON.stringify([variant, withTimes(edits, 1), isLong])]);
  const timeout = Math.max(session.patience.timeout + 1, Math.ceil(16 * last.wallMs));
  const spin = isNew ? await write(true, timeout) : undefined;

  const [startCpu, start] = [cpuMs() ?? 0, now()];
  const trouble = spin ?? (await write(false));
  last.wallMs = now() - start;
  return { length, ms: (cpuMs() ?? 0) - startCpu, wallMs: last.wallMs, trouble };
}

/** One more run, in the other chunking, tells the cause. */
async function growthFinding(
  plan: Plan,
  timings: readonly Cost[],
  subject: Subject,
): Promise<Finding> {
  const isWhole = plan.variant === 'whole';
  const areValues = countsValues(subject, plan.edits ?? []);
  const other = { ...plan, variant: isWhole ? 'many' : 'whole' };
  const cost = subject.writesValues ? undefined : await knownCost(subject, other);
  const dependsOnChunks = !!cost && !cost.trouble && cost.ms < timings[2].ms / 3;
  const dimension = isWord(plan.edits ?? []) ? 'word' : isWhole ? 'chunk' : 'records';
  return { kind: 'conduct', code: 'time-growth', dimension, timings, areValues, dependsOnChunks };
}

function countsValues({ sample }: Subject, growth: Growth): boolean {
  return !!sample.values && !isWord(growth);
}

function scalingLines({ subject, plan }: Failing<Subject>): Code {
  return printing(subject, { gives: 'nothing', keep: '{}' }, (printer) => {
    const [short, long] = [4, 1].map((part) => {
      const whole = planOf(subject, partOf(plan, part).edits ?? []);
      const suffix = part === 1 ? 'Long' : '';
      const data = printer.input(whole, suffix);
      const feed = (pen: Pen): Code => [
        plan.variant === 'whole'
          ? printWrite(pen, `Buffer.from(${data})`)
          : printChunks(pen, data, subject.writesValues ? undefined : CHUNK),
        pen.driver.end(''),
      ];
      return `() => ${printer.call(whole, { feed, suffix })}`;
    });
    const most = `${RATIO.printed} * least + ${GROWTH_MS.cpuNoise / 5}`;
    return [
      block('async function msFor(work)', [
        'const start = process.cpuUsage();',
        'await work();',
        'const { user, system } = process.cpuUsage(start);',
        'return (user + system) / 1000;',
      ]),
      `const short = ${short};`,
      'const least = Math.min(await msFor(short), await msFor(short));',
      `assert.ok((await msFor(${long})) < ${most}, 'it is slower than linear');`,
    ];
  });
}
