import { cpuMs, liveBytes } from '#platform/gauges';
import { now } from '#platform/timers';
import { Buffer } from '#stream';
import { formatCount } from '../../options/show';
import { type Growth, MARKER, spanOf, timesOf, withTimes, wordPlaces } from '../inputs/spans';
import type { Edit } from '../model/edit';
import { type Finding, noVerdict, passWithNote, type Verdict } from '../model/finding';
import type { Plan } from '../model/plan';
import type { Check, Subject } from '../search/subject';
import { chunksOf, feed, type Input, inputWith } from './feed';
import {
  bytesOf,
  findBulk,
  type Gain,
  gainOf,
  isSpare,
  NOTHING_GROWS,
  timesFor,
  tryEdits,
} from './growth';
import { IN_THIS_PROCESS } from '../search/unfit';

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
/** Compiled code and caches come to less. */
const NOISE = 200_000;
/** Growth that needs no more input to be believed: at once, and once the time is up. */
const ENOUGH = { atOnce: 32 * MIB, late: 8 * MIB };
/** The slowness of code that waits for a timer on each chunk. */
const TOO_SLOW = 16;
const CPU_MS = 2500;
const WALL_MS = 15_000;

const ADVICE =
  'records, chunks or listeners are kept after they are done with: in an array, a cache or a chain of promises';

interface Reading {
  /** Bytes or values written. */
  readonly written: number;
  readonly live: number;
}

type Trend = { readings: Reading[]; isGrowing?: boolean; trouble?: Finding };

export const memory: Check<'memory'> = {
  name: 'memory',
  when: 'claim',
  unfit: IN_THIS_PROCESS,
  lateness: 1,

  async plans(subject, search) {
    if (isSpare(subject)) return [];
    if ((await liveBytes()) === undefined) return 'this runtime does not tell its live memory';
    const growth = await findRecords(subject);
    if (!growth) return NOTHING_GROWS;
    const edits = await withOwnWords(subject, growth);
    const gain = await gainOf(subject, edits);
    const variants: (keyof typeof FEEDS)[] = [subject.sample.values ? 'values' : 'large'];
    if (subject.facts.slowness >= TOO_SLOW)
      search.note('its runs are slow, so it got no small chunks');
    else if (!subject.sample.values) variants.push('small');
    return variants.map((variant) => ({
      sizes: [],
      variant,
      edits: withTimes(edits, timesFor(FEEDS[variant].bytes, gain, edits)),
    }));
  },

  async attempt(plan, subject): Promise<Verdict> {
    if (!plan.edits?.length) return noVerdict(NOTHING_GROWS);
    const first = await watch(plan, subject);
    // Other work in the process may have grown meanwhile, but hardly in step with two runs.
    const { readings, isGrowing, trouble } = first.isGrowing ? await watch(plan, subject) : first;
    if (trouble) return noVerdict('on a long input,', trouble);
    if (isGrowing === undefined) return noVerdict('its runs are too slow to show a trend');
    const show = (written: number): string =>
      subject.sample.values ? formatCount(written, 'value') : roughly(written);
    if (!isGrowing) {
      const { written } = readings[readings.length - 1];
      return first.isGrowing
        ? passWithNote(`memory grew in one run of ${show(written)}, but not in a second`)
        : undefined;
    }
    const steps = readings
      .slice(-3)
      .map(({ written, live }) => `${roughly(live - readings[0].live)} after ${show(written)}`);
    const problem = 'live memory grows with the input, though the reader keeps up';
    return {
      kind: 'conduct',
      problem,
      detail: `it had grown by ${steps.join(', ')}`,
      advice: ADVICE,
    };
  },

  describe: (plan) =>
    plan.variant === 'values' ? [] : [`in chunks of at most ${formatCount(chunkOf(plan), 'byte')}`],
};

function roughly(bytes: number): string {
  return `${(Math.max(bytes, 0) / MIB).toFixed(1)} MiB`;
}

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

/** The live bytes for each byte or value of input that count as growth. */
function leakOf(gain: Gain, input: Input, growth: Growth): number {
  if (!Buffer.isBuffer(input)) return LEAK.record;
  const each = bytesOf(gain, growth);
  const records = Math.max(gain.isValues ? gain.output : 0, 1) / each;
  // A packed input stands for more bytes than it has.
  const packing = Math.max(1, (each * timesOf(growth)) / input.length);
  return packing * Math.max(Math.min(LEAK.byte, LEAK.record * records), LEAK.least);
}

/** Puts the marker into the span, so that each record can be made unlike the others. */
async function withOwnWords(subject: Subject, growth: Growth): Promise<Growth> {
  const span = growth.length === 1 && !subject.sample.values ? spanOf(growth) : undefined;
  if (!span) return growth;
  const { output } = await gainOf(subject, growth);
  const places = wordPlaces(subject.sample.input.subarray(span.at, span.at + span.length));
  for (const place of places.slice(0, 4)) {
    const insert: Edit = {
      kind: 'insert',
      at: span.at + place,
      hex: Buffer.from(MARKER).toString('hex'),
    };
    const marked: Growth = [
      insert,
      { kind: 'repeat', at: span.at, length: span.length + MARKER.length, times: 2 },
    ];
    const { trouble, text } = await tryEdits(subject, marked);
    // A word that is a value, and not the name of a field.
    const isValue = !trouble && text.includes(MARKER) && !new RegExp(`${MARKER}[^"]*":`).test(text);
    if (isValue && (await gainOf(subject, marked)).output >= output) return marked;
  }
  return growth;
}

/** Writes a count over each marker, since a cache of equal records would never grow. */
function numberWords(input: Input): void {
  if (!Buffer.isBuffer(input)) return;
  const marker = Buffer.from(MARKER);
  for (let count = 0, at = 0; (at = input.indexOf(marker, at) + 1) > 0; count++) {
    for (let rest = count, place = 0; place < 5; place++, rest = Math.floor(rest / 26)) {
      input[at + place] = 97 + (rest % 26);
    }
  }
}

async function watch(plan: Plan, subject: Subject): Promise<Trend> {
  const { edits = [] } = plan;
  const gain = await gainOf(subject, edits);
  const input = inputWith(subject, edits);
  if (edits[0].kind === 'insert') numberWords(input);
  const size = Buffer.isBuffer(input)
    ? Math.min(chunkOf(plan), Math.ceil(input.length / LEAST_CHUNKS))
    : 1;
  // What is kept for each chunk shows in small ones, of which fewer bytes must do.
  const leak = Math.max(leakOf(gain, input, edits), plan.variant === 'small' ? 2 * LEAK.byte : 0);
  const trend: Trend = { readings: [] };
  const [startCpu, start] = [cpuMs() ?? 0, now()];

  trend.trouble = await feed(subject, input.length, async (feeder) => {
    const { run } = feeder;
    let [written, mark] = [0, (input.length - 2 * size) / 2 ** DOUBLINGS];
    for (const chunk of chunksOf(input, size)) {
      await feeder.write(chunk);
      if (run.isOver) return;
      if (now() - start > WALL_MS) {
        if (trend.isGrowing && grownBy(trend) < ENOUGH.late) trend.isGrowing = undefined;
        break;
      }
      if ((written += size) < mark) continue;
      mark *= 2;
      await run.rest(10);
      trend.readings.push({ written, live: (await liveBytes()) ?? 0 });
      const isLate = (cpuMs() ?? 0) - startCpu > CPU_MS;
      if (isSettled(trend, leak, isLate)) break;
    }
    run.finish();
  });
  return trend;
}

/** Growth must last to the end, since a window or a cache of a fixed size also grows at first. */
function isSettled(trend: Trend, leak: number, isLate: boolean): boolean {
  const { readings } = trend;
  if (readings.length < 3) return false;
  const [first, middle, last] = readings.slice(-3);
  const grows = (from: Reading, to: Reading): boolean =>
    to.live - from.live >= leak * (to.written - from.written);
  const isTelling =
    leak * (last.written - middle.written) > NOISE || last.live - middle.live > 4 * NOISE;
  if (!isTelling) return false;
  trend.isGrowing = grows(first, middle) && grows(middle, last);
  if (!grows(middle, last) && !grows(first, last)) return true;
  return grownBy(trend) > (isLate ? ENOUGH.late : ENOUGH.atOnce);
}

function grownBy({ readings }: Trend): number {
  return readings[readings.length - 1].live - readings[0].live;
}
