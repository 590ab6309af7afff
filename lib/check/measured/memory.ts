// Writes a long input to a reader that keeps up, and sees whether live memory grows with it.
import { cpuMs, liveBytes } from '#platform/gauges';
import { now } from '#platform/timers';
import { Buffer } from '#stream';
import { formatCount } from '../../options/show';
import { type Growth, spanOf, timesOf, withTimes } from '../inputs/spans';
import { type Code, LIVE_BYTES, Unwritable } from '../lines/module';
import { type Finding, noVerdict, passWithNote, type Verdict } from '../model/finding';
import type { Plan } from '../model/plan';
import { lengthOfSample, type Sample } from '../model/sample';
import { GROWTH_MS } from '../running/limits';
import type { Pen } from '../script/steps';
import type { Failing } from '../search/check';
import { printing } from '../search/lines';
import type { Check, Subject } from '../search/subject';
import { chunksOf, feed, inputFor, printChunks, sampleWith, waitsOnEachChunk } from './feed';
import { hasMarker, numberWords, printNumbering, withOwnWords } from './distinct-records';
import type { MemorySample } from './findings';
import {
  bytesOf,
  findBulk,
  type Gain,
  gainOf,
  isSpare,
  noteUnmeasured,
  nothingGrows,
  planOf,
  timesFor,
  tryEdits,
} from './growth';

const MIB = 2 ** 20;
/** The most input, in chunks of each size. Memory is measured each time that the input has doubled. */
const FEEDS = {
  large: { chunk: 16_381, bytes: 16 * MIB },
  small: { chunk: 61, bytes: 8 * MIB },
  values: { chunk: 1, bytes: 2 ** 18 },
};
const DOUBLINGS = 6;
const LEAST_CHUNKS = 512;
/** Live bytes that count as growth: for each byte of input, or for each record, but no fewer than `least`. */
const LEAK = { byte: 0.25, record: 4, least: 0.05 };
/** Growth of fewer bytes may be compiled code or a cache. */
const NOISE = 200_000;
/** So much growth ends a run: at any time, and once the run has become slow. */
const ENOUGH = { atOnce: 32 * MIB, late: 8 * MIB };
/** Values that are encoded first are fewer, since that must be done in one call. */
const ENCODED_VALUES = 2 ** 16;

interface Trend {
  readonly samples: MemorySample[];
  /** Undefined for values. */
  readonly chunkSize?: number;
  /** Undefined if the run was too slow to tell. */
  isGrowing?: boolean;
  trouble?: Finding;
}

export const memory: Check<'memory'> = {
  name: 'memory',
  when: 'claim',
  needs: ['input', 'this process'],
  takes: 'content',
  lateness: 1,

  async plans(subject, search) {
    if (isSpare(subject)) return [];
    if ((await liveBytes()) === undefined) return 'this runtime does not tell its live memory';
    const growth = await findRecords(subject);
    if (!growth) return nothingGrows();
    const edits = await withOwnWords(subject, growth);
    const gain = await gainOf(subject, edits);
    noteUnmeasured(subject, search);
    const { values, isContent } = subject.sample;
    const variants: (keyof typeof FEEDS)[] = [subject.writesValues ? 'values' : 'large'];
    if (waitsOnEachChunk(subject)) search.note('its runs are slow, so it got no small chunks');
    else if (!values) variants.push('small');
    return variants.map((variant) => {
      const length = values && isContent ? ENCODED_VALUES : FEEDS[variant].bytes;
      return { sizes: [], variant, edits: withTimes(edits, timesFor(length, gain, edits)) };
    });
  },

  async attempt(plan, subject): Promise<Verdict> {
    if (!plan.edits?.length) return noVerdict(nothingGrows());
    const first = await watch(plan, subject);
    // Other work in the process may have grown meanwhile, but hardly in step with two runs.
    let last = first.isGrowing ? await watch(plan, subject, { areAlike: true }) : first;
    const isCache = first.isGrowing === true && !last.isGrowing && hasMarker(plan.edits);
    if (isCache) last = await watch(plan, subject);

    const { samples, chunkSize, isGrowing, trouble } = last;
    if (trouble) return trouble.code === 'spin' ? trouble : noVerdict('on a long input,', trouble);
    if (isGrowing === undefined) return noVerdict('its runs are too slow to show a trend');
    if (isGrowing) return { kind: 'conduct', code: 'memory-growth', samples, chunkSize, isCache };
    return first.isGrowing
      ? passWithNote('memory grew in one run, but not in a second')
      : undefined;
  },

  lines: memoryLines,

  describe: (plan) =>
    plan.variant === 'values' ? [] : [`in chunks of at most ${formatCount(chunkOf(plan), 'byte')}`],
};

function chunkOf({ variant }: Plan): number {
  return variant === 'small' ? FEEDS.small.chunk : FEEDS.large.chunk;
}

/** A span that only makes one of several records longer would rightly be held. */
async function findRecords(subject: Subject): Promise<Growth | undefined> {
  const growths = await findBulk(subject);
  for (const growth of growths.toReversed())
    if ((await gainOf(subject, growth)).output >= 1) return growth;
  const { count = 1 } = await tryEdits(subject, []);
  return count > 1 ? growths.find((growth) => !spanOf(growth)) : growths.at(0);
}

/** The live bytes that count as growth, for each of the `length` bytes or values that are written. */
function leakOf(gain: Gain, sample: Sample, growth: Growth, length: number): number {
  if (sample.values) return (LEAK.record * lengthOfSample(sample)) / length;
  const each = bytesOf(gain, growth);
  const records = Math.max(gain.isValues ? gain.output : 0, 1) / each;
  // A compressed input stands for more bytes than it has.
  const packing = Math.max(1, (each * timesOf(growth)) / length);
  return packing * Math.max(Math.min(LEAK.byte, LEAK.record * records), LEAK.least);
}

async function watch(plan: Plan, subject: Subject, { areAlike = false } = {}): Promise<Trend> {
  const { edits = [] } = plan;
  const gain = await gainOf(subject, edits);
  const sample = sampleWith(subject, edits);
  if (hasMarker(edits) && !areAlike) numberWords(sample.input);
  const { input, trouble } = await inputFor(subject, sample);
  if (trouble) return { samples: [], trouble };
  const size = Buffer.isBuffer(input)
    ? Math.min(chunkOf(plan), Math.ceil(input.length / LEAST_CHUNKS))
    : 1;
  // What is kept for each chunk shows in small ones, of which fewer bytes must do.
  const leak = Math.max(
    leakOf(gain, sample, edits, input.length),
    plan.variant === 'small' ? 2 * LEAK.byte : 0,
  );
  const trend: Trend = { samples: [], chunkSize: Buffer.isBuffer(input) ? size : undefined };
  const stopsSpins = subject.session.hasNew([`feed ${plan.variant}`]);
  const [startCpu, start] = [cpuMs() ?? 0, now()];

  trend.trouble = await feed(subject, { length: input.length, stopsSpins }, async (feeder) => {
    const { run } = feeder;
    let [written, mark] = [0, (input.length - 2 * size) / 2 ** DOUBLINGS];
    for (const chunk of chunksOf(input, size)) {
      await feeder.write(chunk);
      if (run.isOver) return;
      if (now() - start > GROWTH_MS.memoryWall) {
        if (trend.isGrowing && grownBy(trend) < ENOUGH.late) trend.isGrowing = undefined;
        break;
      }
      if ((written += size) < mark) continue;
      mark *= 2;
      await run.rest(GROWTH_MS.beforeReading);
      trend.samples.push({ written, live: (await liveBytes()) ?? 0 });
      const isLate = (cpuMs() ?? 0) - startCpu > GROWTH_MS.memoryCpu;
      if (isSettled(trend, leak, isLate)) break;
    }
    run.finish();
  });
  return trend;
}

/** Growth must last to the end, since a window or a cache of a fixed size also grows at first. */
function isSettled(trend: Trend, leak: number, isLate: boolean): boolean {
  const { samples } = trend;
  if (samples.length < 3) return false;
  const [first, middle, last] = samples.slice(-3);
  const grows = (from: MemorySample, to: MemorySample): boolean =>
    to.live - from.live >= leak * (to.written - from.written);
  const isAboveNoise =
    leak * (last.written - middle.written) > NOISE || last.live - middle.live > 4 * NOISE;
  if (!isAboveNoise) return false;
  trend.isGrowing = grows(first, middle) && grows(middle, last);
  if (!grows(middle, last) && !grows(first, last)) return true;
  return grownBy(trend) > (isLate ? ENOUGH.late : ENOUGH.atOnce);
}

function grownBy({ samples }: Trend): number {
  return samples[samples.length - 1].live - samples[0].live;
}

function memoryLines({ subject, plan: { edits = [] }, finding }: Failing<Subject>): Code {
  if (finding.code !== 'memory-growth') throw new Unwritable();
  const { samples, chunkSize, isCache } = finding;
  const [first, , last] = samples.slice(-3);
  // Less could be compiled code. Content is encoded before its records could be numbered.
  if (last.live - first.live < MIB || (isCache && subject.sample.isContent)) throw new Unwritable();
  const plan = planOf(subject, edits);
  const [from, to] = [first, last].map(({ written }) => written - (chunkSize ?? 1));
  return printing(subject, { gives: 'nothing', keep: 'count++' }, (printer) => {
    const data = printer.input(plan);
    const sampling = [
      `if (at !== ${from} && at !== ${to}) continue;`,
      `for (let before; count !== before; await setTimeout(${4 * GROWTH_MS.beforeReading})) before = count;`,
      'if (sizes.push(live()) === 2) break;',
    ];
    const feed = (pen: Pen): Code => [
      printChunks(pen, data, chunkSize, sampling),
      pen.driver.end(''),
    ];
    return [
      LIVE_BYTES,
      isCache && printNumbering(data),
      'let count = 0;',
      'const sizes = [];',
      '// The input is cut short, which may be refused.',
      `await ${printer.call(plan, { feed })}.catch(() => {});`,
      `assert.ok(sizes[1] - sizes[0] < ${Math.round((last.live - first.live) / 2)}, 'memory grows with the input');`,
    ];
  });
}
