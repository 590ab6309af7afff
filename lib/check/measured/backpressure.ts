// Writes endless input while nobody reads. If an earlier stage blocks it, the stage is tested alone.
import { Buffer } from '#stream';
import { formatCount } from '../../options/show';
import { isBytes } from '../../sources/bytes';
import { noise } from '../inputs/samples';
import { Unwritable } from '../lines/module';
import { isFinding, noVerdict, passWithNote, type Verdict } from '../model/finding';
import { join } from '../model/output';
import { FLOODS, type Plan } from '../model/plan';
import { aimOf } from '../model/plan';
import { FLOOD_MS } from '../running/limits';
import { whatStageLacks } from '../script/shapes';
import type { Search } from '../search/check';
import { newControlRun } from '../search/control';
import { remembered } from '../search/remembered';
import type { Check, Subject } from '../search/subject';
import { BEYOND_DOUBT } from './buffers';
import { waitsOnEachChunk } from './feed';
import {
  DIRECT,
  flood,
  type FloodResult,
  type FloodSize,
  PILE,
  reaches,
  type Supply,
} from './flood';
import { floodLines, unreadSourceLines } from './flood-lines';
import { leaveUnread } from './unread-source';

/** A first flood, and what it was made of. */
type Probe = FloodResult & { readonly supply: Supply };

const MIB = 2 ** 20;
/** How many first floods are made side by side. */
const AT_ONCE = 4;

/** A small flood, which can only raise a suspicion. */
const FIRST: FloodSize = {
  enough: { bytes: 8 * MIB, values: 2 * PILE.values },
  counted: BEYOND_DOUBT.values,
  largestChunk: 65536,
  patience: 1,
  isLongEnough: (ms, taken, isOverflowing) =>
    isOverflowing ||
    ms > (reaches(taken, { ...PILE, bytes: 2 * MIB }) ? FLOOD_MS.first : FLOOD_MS.most),
};

const NEEDS = ['reader', 'this process'] as const;

export const backpressure: Check<'backpressure'> = {
  name: 'backpressure',
  when: 'default',
  needs: NEEDS,
  lateness: 3,

  plans(subject, search) {
    if (subject.settings.call === 'source') return [{ sizes: [], flood: 'deserted' }];
    if (subject.length === 0) return 'an empty input cannot be repeated into a flood';
    return allPlans(subject, search);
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

  lines({ subject, plan, finding }) {
    if (finding.code === 'pile-up') return floodLines(subject, plan, finding);
    if (finding.code === 'source-pile-up') return unreadSourceLines(subject);
    throw new Unwritable();
  },
};

async function* allPlans(subject: Subject, search: Search): AsyncIterable<Plan> {
  const { stages } = subject.facts;
  const plans = stages.flatMap((facts, index) => {
    const stage = stages.length > 1 ? index + 1 : undefined;
    const lack = whatStageLacks(facts, NEEDS);
    if (!lack) return FLOODS.map((flood): Plan => ({ sizes: [], flood, stage }));
    search.note(`stage ${stage} was not flooded: ${lack}`);
    return [];
  });
  for (let at = 0; at < plans.length; at += AT_ONCE) {
    const batch = plans.slice(at, at + AT_ONCE);
    await probeAtOnce(batch, subject);
    yield* batch;
  }
  for (const plan of plans)
    if (starved(subject).has(plan.stage)) yield { ...plan, variant: DIRECT };
}

/**
 * Most of the time of a flood of correct code is the wait that shows that it has stopped, so those
 * waits are made together. Any result but a plain pass is made again alone, since instances may
 * disturb each other.
 */
async function probeAtOnce(plans: readonly Plan[], subject: Subject): Promise<void> {
  const work = plans.map(async (plan) => {
    const result = await probe(plan, subject, subject.sample.values ?? subject.sample.input);
    // One that took nothing may have been waiting for a lock that another instance held.
    const hasTaken = result.taken.bytes + result.taken.values > 0 || !subject.facts.waits;
    const isPass = result.isBounded || (result.isFull && !result.hasPile);
    if (hasTaken && isPass && !result.trouble) probes(subject).set(keyOf(plan), result);
  });
  await Promise.all(work);
}

async function floodStage(plan: Plan, subject: Subject): Promise<Verdict> {
  const { values, input } = subject.sample;
  const given = plan.variant === DIRECT ? await inputOfStage(plan, subject) : (values ?? input);
  if (!given) return noVerdict(`nothing reaches stage ${plan.stage} that could be repeated`);
  const first = probes(subject).get(keyOf(plan)) ?? (await probe(plan, subject, given));
  if (first.trouble?.code === 'spin') return first.trouble;
  if (first.endedEarly && !first.hasPile)
    return noVerdict('it cannot be flooded with its input repeated: it ends before its input does');
  if (first.trouble && !first.hasPile)
    return noVerdict('it cannot be flooded with its input repeated:', first.trouble);
  if (first.isBounded || !first.hasPile) return pass(first, plan, subject);

  // A stream may have a generous limit that it does not show.
  const isSure = first.waiting.values >= BEYOND_DOUBT.values;
  const { hasPile, buffer, taken, written, isBounded, isFull } = isSure
    ? first
    : await flood(subject, plan, first.supply, confirming(subject, first));
  if (isBounded || !hasPile) return undefined;
  if (!isFull && !isSure)
    return noVerdict(
      'its output piled up, but the flood was too slow to show that it has no limit',
    );
  const { stages } = subject.facts;
  const { shape, make } = stages[aimOf(plan)];
  const style = shape === 'duplex' && (make === 'node' || make === 'web') ? make : 'pulling';
  const stage = stages.length > 1 ? plan.stage : undefined;
  const isRandom = first.supply !== given;
  return { kind: 'conduct', code: 'pile-up', stage, taken, written, isRandom, buffer, style };
}

async function probe(plan: Plan, subject: Subject, supply: Supply): Promise<Probe> {
  const first = { ...(await flood(subject, plan, supply, FIRST)), supply };
  const isTrickle = first.waiting.bytes > 0 || !reaches(first.taken, PILE);
  const isInDoubt = first.hasPile ? !first.isOverflowing : isTrickle && !isCutShort(first);
  if (subject.sample.values || !Buffer.isBuffer(supply) || first.isBounded || !isInDoubt)
    return first;
  // A compressor makes next to nothing of a repeated input, so a small buffer behind it holds it all.
  const incompressible = noise(subject.settings.seed, MIB);
  const second = await flood(subject, plan, incompressible, FIRST);
  const isBetter = second.isBounded || (!first.hasPile && (second.hasPile || !isCutShort(second)));
  return isBetter ? { ...second, supply: incompressible } : first;
}

function isCutShort({ trouble, endedEarly }: FloodResult): boolean {
  return endedEarly || trouble !== undefined;
}

/** A pass says so if no stage could have failed it. */
function pass(result: FloodResult, plan: Plan, subject: Subject): Verdict {
  const { innerQueue, isBounded, taken, waiting } = result;
  if (innerQueue) {
    const room = formatCount(innerQueue.mark, innerQueue.countsChunks ? 'chunk' : 'byte');
    return passWithNote(
      `a Web stream inside it queues up to ${room}, so what comes before that was never told to wait`,
    );
  }
  if (isBounded) return undefined;
  if (taken.bytes + taken.values === 0 && plan.stage !== 1 && plan.variant !== DIRECT)
    return void starved(subject).add(plan.stage);
  if (waiting.bytes + waiting.values > 0) return undefined;
  const name = subject.facts.stages.length > 1 ? `stage ${plan.stage}` : 'it';
  return passWithNote(`${name} gave no output while its input was open, so none could pile up`);
}

function keyOf({ flood, stage = 1, variant }: Plan): string {
  return `${flood} ${stage} ${variant}`;
}

/** The passes of `probeAtOnce`. */
function probes(subject: Subject): Map<string, Probe> {
  return remembered(subject, ['probes'], () => new Map<string, Probe>());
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
function confirming(subject: Subject, { taken, waiting }: FloodResult): FloodSize {
  const isSlow = waitsOnEachChunk(subject);
  const bytesNeeded = (taken.bytes * BEYOND_DOUBT.values) / waiting.values || Infinity;
  return {
    enough: {
      bytes: Math.min(BEYOND_DOUBT.bytes, bytesNeeded),
      values: isSlow ? PILE.values : BEYOND_DOUBT.values / 4,
    },
    counted: PILE.values,
    largestChunk: isSlow ? MIB : 16384,
    patience: 4,
    isLongEnough: (ms) => ms > FLOOD_MS.confirming,
  };
}
