// A check blames only what it varies: each of its runs is held against a control run without that.
import { stopwatch } from '#platform/gauges';
import { evenParts, fixedSizes, randomCuts, sizesFrom, tidy, whole } from '../inputs/cuts';
import { type Finding, noVerdict, type Standard, type Verdict } from '../model/finding';
import { hasOnlyCuts, type Plan } from '../model/plan';
import { SEARCH_MS } from '../running/limits';
import type { Outcome } from '../script/player';
import type { StageRun } from '../running/stage-run';
import type { Subject } from './subject';

const MAX_SMALL_CHUNKS = 128;

/** Enough output to fill a stream's buffers, and the most input that is spent on it. */
const FILLING = { bytes: 192 * 1024, values: 200, input: 512 * 1024 };

const TRIAL_COPIES = 512;

const lastControls = new WeakMap<Subject, { key: string; outcome: Outcome }>();

/** For a run whose own failure is no finding, and so is not worth a long wait. */
export async function newControlRun({ session }: Subject, plan: Plan): Promise<StageRun> {
  const run = await session.newRun(session.briefTimeout);
  const tooSlow: Finding = { kind: 'conduct', code: 'too-slow' };
  if (plan.resized) {
    const elapsed = stopwatch();
    const look = (): void =>
      elapsed() < SEARCH_MS.repeatedInput
        ? run.later(SEARCH_MS.repeatedInput / 4, look)
        : run.finish(tooSlow);
    look();
  }
  return run;
}

/** Plans that share a control come one after another, so the last one is kept. */
export async function playControl(subject: Subject, control: Plan): Promise<Outcome> {
  const key = JSON.stringify(control);
  const { plain } = subject.facts;
  if (plain && hasOnlyCuts(control) && String(control.sizes) === String(subject.plainPlan.sizes)) {
    return { output: plain, trouble: undefined, stoppedEarly: false };
  }
  const last = lastControls.get(subject);
  if (last?.key === key) return last.outcome;
  const outcome = await subject.play(control, {}, await newControlRun(subject, control));
  lastControls.set(subject, { key, outcome });
  return outcome;
}

export async function holdAgainst(
  subject: Subject,
  control: Plan,
  plan: Plan,
  standard: Standard,
): Promise<Verdict> {
  // A control is worth its price on a long input only once the run has gone wrong.
  const early = subject.isLong && !plan.resized ? await subject.play(plan) : undefined;
  if (early && !subject.judge(early)) return undefined;
  const plain = await playControl(subject, control);
  if (plain.trouble) return failedControl(plain.trouble);
  const outcome = early ?? (await subject.play(plan));
  const difference = outcome.trouble ?? subject.compare(plain.output, outcome.output, standard);
  // If this run is the right one of the two, the fault is another check's to name.
  if (!difference || !(plan.resized || subject.judge(outcome))) return undefined;
  const finding = {
    ...difference,
    control: outcome.trouble ? undefined : control,
    needsOnlyCuts: !plan.resized && !!subject.judge(plain),
  };
  return outcome.endedUnread && !outcome.trouble ? { ...finding, hint: 'read-away' } : finding;
}

export function failedControl(trouble: Finding): Verdict {
  return noVerdict('the same chunks fail in a plain run too:', trouble);
}

/** A few chunkings of different grain, the coarsest first. */
export function someChunkings(subject: Subject): (readonly number[])[] {
  const { length, sample } = subject;
  if (sample.values || length === 0) return [subject.plainPlan.sizes];
  // The few runs of a long input go to the grain that shows the most.
  if (subject.isLong) {
    return [
      sizesFrom(tidy(subject.aimedCuts().slice(0, MAX_SMALL_CHUNKS), length), length),
      whole(length),
    ];
  }
  const aimed = subject
    .aimedCuts()
    .slice(0, 8)
    .sort((a, b) => a - b);
  // A derived input differs from its origin only near these cuts.
  if (sample.focus) return [whole(length), sizesFrom(aimed, length)];
  const chunkings = [
    whole(length),
    evenParts(2, length),
    evenParts(5, length),
    afterLineFeeds(subject),
    // A long chunk and then short ones, which overtake it if work is not kept in order.
    sizesFrom(
      [...new Set([length - 2, length - 1])].filter((cut) => cut > 0),
      length,
    ),
    sizesFrom(aimed, length),
    sizesFrom(randomCuts(subject.choices(), 12, length), length),
    evenParts(MAX_SMALL_CHUNKS, length),
  ].filter((sizes) => !sizes.includes(0));
  return [...new Map(chunkings.map((sizes) => [sizes.join(), sizes])).values()];
}

/** The input repeated until its output would fill the buffers, which a short one never does. */
export function* fillingPlans(subject: Subject, partCounts: number[]): Iterable<Plan> {
  const { length, sample } = subject;
  const { plain } = subject.facts;
  // The checker brings a long input beside its short ones.
  const isSpared = (sample.name && !sample.resize) || sample.origin;
  if (!plain || length === 0 || plain.size === 0 || isSpared) return;
  const isValues = plain.mode === 'objects' || plain.content(true) === plain.chunks;
  const wanted = isValues ? FILLING.values / plain.chunks.length : FILLING.bytes / plain.size;
  const most = sample.values ? FILLING.values : FILLING.input;
  const copies = Math.min(Math.ceil(wanted), Math.floor(most / length));
  const planOf = (count: number, parts: number): Plan => ({
    sizes: fixedSizes(sample.values ? 1 : Math.ceil(count / parts) * length, count * length),
    resized: true,
  });
  // Synchronous work cannot be given up halfway, so a trial shows whether the rest is bearable.
  if (copies > 2 * TRIAL_COPIES) {
    const elapsed = stopwatch();
    yield planOf(TRIAL_COPIES, partCounts[0]);
    if (elapsed() > SEARCH_MS.repeatedInput) return;
  }
  if (copies > 1)
    for (const parts of partCounts.slice(sample.values ? -1 : 0)) yield planOf(copies, parts);
}

/** Whole lines get past a stream that cannot bear other cuts. */
function afterLineFeeds({ sample: { input } }: Subject): number[] {
  const cuts: number[] = [];
  for (let cut = 0; cuts.length < MAX_SMALL_CHUNKS && (cut = input.indexOf(10, cut) + 1);) {
    if (cut < input.length) cuts.push(cut);
  }
  return sizesFrom(cuts, input.length);
}
