import type { Buffer } from '#stream';
import { formatCount } from '../../options/show';
import { isBytes } from '../../sources/bytes';
import { noise } from '../inputs/samples';
import { isFinding, noVerdict, passWithNote, type Verdict } from '../model/finding';
import { join } from '../model/output';
import { FLOODS, type Plan } from '../model/plan';
import { newControlRun } from '../search/control';
import type { Fill } from '../running/stage-state';
import type { Check, Subject } from '../search/subject';
import { DIRECT, flood, type FloodResult, type FloodSize, PILE, reaches } from './flood';
import { type Amount, BEYOND_DOUBT } from './gauge';
import { remembered } from '../search/remembered';
import { NEEDS_READER } from '../search/unfit';
import { leaveUnread } from './unread-source';

type Supply = Buffer | readonly unknown[];

const MIB = 2 ** 20;
const TIMER_SLOWNESS = 16;
/** A flood that is this slow gives no verdict. Only what is counted can blame a stream. */
const CONFIRMING_MS = 15_000;

/** A first, small flood. It can only raise a suspicion. */
const SOUNDING: FloodSize = {
  enough: { bytes: 8 * MIB, values: 2 * PILE.values },
  largestChunk: 65536,
  patience: 1,
  willDo: (ms, taken, isOverflowing) =>
    isOverflowing || ms > (reaches(taken, { ...PILE, bytes: 2 * MIB }) ? 700 : 3500),
};

const ADVICE = {
  node: 'input is acknowledged, or write() gives true, whatever push() has answered. Hold the callback until the next _read()',
  web: 'write() resolves whatever desiredSize says. Wait for the next pull(), or use a TransformStream',
  reads:
    'the source is read whether or not the output is. Read it only on demand, or wait when write() gives false',
};

const UNFIT = { ...NEEDS_READER, command: "the system's pipes hold a program back" };

export const backpressure: Check<'backpressure'> = {
  name: 'backpressure',
  when: 'default',
  unfit: UNFIT,
  lateness: 3,

  plans(subject) {
    const { stages } = subject.facts;
    if (subject.settings.call === 'source') return [{ sizes: [], flood: 'deserted' }];
    if (subject.length === 0) return 'an empty input cannot be repeated into a flood';
    const plans = stages.flatMap(({ shape }, index) => {
      const stage = stages.length > 1 ? index + 1 : undefined;
      const floods = Object.keys(FLOODS) as Plan['flood'][];
      return shape in UNFIT ? [] : floods.map((flood): Plan => ({ sizes: [], flood, stage }));
    });
    return (function* () {
      yield* plans;
      for (const plan of plans)
        if (starved(subject).has(plan.stage)) yield { ...plan, variant: DIRECT };
    })();
  },

  describe: ({ variant, stage }) =>
    variant ? [`what reaches stage ${stage} repeated, and written straight into it`] : [],

  async attempt(plan, subject) {
    if (subject.settings.call === 'source') return leaveUnread(subject);
    // A stored replay string may name no stage, and then stands for them all.
    const stages = plan.stage ? [plan.stage] : subject.facts.stages.map((_, index) => index + 1);
    let verdict: Verdict;
    for (const stage of stages)
      if (!isFinding(verdict)) verdict = await floodStage({ ...plan, stage }, subject);
    return verdict;
  },
};

async function floodStage(plan: Plan, subject: Subject): Promise<Verdict> {
  const { values, input } = subject.sample;
  const given = plan.variant === DIRECT ? await inputOfStage(plan, subject) : (values ?? input);
  if (!given) return noVerdict(`nothing reaches stage ${plan.stage} that could be repeated`);
  let data = given;
  const sound = (supply: Supply): Promise<FloodResult> =>
    flood(subject, plan, supply, SOUNDING, BEYOND_DOUBT.values);
  let first = await sound(data);
  if (first.trouble && !first.pile) {
    return noVerdict(`it cannot be flooded with its input repeated: ${first.trouble}`);
  }
  const isTrickle = first.waiting.bytes > 0 || !reaches(first.taken, PILE);
  const isInDoubt = first.pile ? !first.isOverflowing : isTrickle;
  if (!values && 'byteLength' in data && !first.isBounded && isInDoubt) {
    // A compressor makes next to nothing of a repeated input, so a small buffer behind it holds it all.
    const incompressible = noise(subject.settings.seed, MIB);
    const second = await sound(incompressible);
    if (!first.pile || second.isBounded) [data, first] = [incompressible, second];
  }
  const isStarved = !first.isBounded && first.taken.bytes + first.taken.values === 0;
  if (isStarved && plan.stage !== 1) starved(subject).add(plan.stage);
  if (first.innerQueue) return passWithNote(describeInnerQueue(first.innerQueue));
  if (first.isBounded || !first.pile) return undefined;

  // A stream may have a generous limit that it does not show.
  const isSure = first.waiting.values >= BEYOND_DOUBT.values;
  const { pile, taken, isBounded, isFull } = isSure
    ? first
    : await flood(subject, plan, data, confirming(subject, first));
  if (isBounded || !pile) return undefined;
  if (!isFull && !isSure)
    return noVerdict(
      'its output piled up, but the flood was too slow to show that it has no limit',
    );
  const { shape, make } = subject.facts.stages[(plan.stage as number) - 1];
  return {
    kind: 'conduct',
    problem: `it took ${describe(taken)} and still wanted more, while ${pile}`,
    advice: ADVICE[shape === 'duplex' && (make === 'node' || make === 'web') ? make : 'reads'],
  };
}

/** The stages that no flood reached, because one before them gives its output only at the end. */
function starved(subject: Subject): Set<Plan['stage']> {
  return remembered(subject, ['starved'], () => new Set());
}

/** What the plain run writes to the stage: bytes joined, and anything else as it came. */
async function inputOfStage({ stage = 1 }: Plan, subject: Subject): Promise<Supply | undefined> {
  // Only a damaged replay string aims at the first.
  if (stage < 2) return undefined;
  const { plainPlan } = subject;
  const run = await newControlRun(subject, plainPlan);
  const { output, trouble } = await subject.play(plainPlan, { upTo: stage - 1 }, run);
  if (trouble || output.size === 0) return undefined;
  return output.chunks.every(isBytes) ? join(output.chunks) : output.chunks;
}

/** Enough to pile up more than any limit would allow, going by what the first flood gave. */
function confirming({ facts }: Subject, { taken, waiting }: FloodResult): FloodSize {
  const isSlow = facts.slowness >= TIMER_SLOWNESS;
  const bytesFor = (values: number): number => (taken.bytes * values) / waiting.values || Infinity;
  return {
    enough: {
      bytes: Math.min(BEYOND_DOUBT.bytes, bytesFor(BEYOND_DOUBT.values)),
      values: isSlow ? PILE.values : BEYOND_DOUBT.values / 4,
    },
    largestChunk: isSlow ? MIB : 16384,
    patience: 4,
    willDo: (ms) => ms > CONFIRMING_MS,
  };
}

function describeInnerQueue({ mark, countsChunks }: Fill): string {
  const room = formatCount(mark, countsChunks ? 'chunk' : 'byte');
  return `a Web stream inside it queues up to ${room}, so what comes before that was never told to wait`;
}

function describe({ bytes, values }: Amount): string {
  return values > 0 ? formatCount(values, 'value') : formatCount(bytes, 'byte');
}
