import { turn } from '#platform/timers';
import { seededChoices } from '../../random/choices';
import { sizesFrom } from '../inputs/cuts';
import type { Finding, Verdict } from '../model/finding';
import { type Plan, plainly } from '../model/plan';
import type { Outcome } from '../running/play';
import type { StageRun } from '../running/stage-run';
import { failedControl, newControlRun, someChunkings } from '../search/control';
import type { Check, Subject } from '../search/subject';

const UNITS = 160;
const CROWD = 50;
/** Code that waits for I/O or a timer can race, and a race may lose only one run in a thousand. */
const ROUNDS = { hasty: 40, others: [10, 5, 5] };
const ONE_LATE_IN = 4;
const MAX_ROUNDS = 1000;
const RACE =
  'a race that shows only under load, such as a read that overtakes a write, or a pool that instances share';
const SHARED_STATE =
  'state lives in the module, on the prototype or in shared options, such as a buffer, a decoder or a /g regular expression. Give each instance its own';

export const isolation: Check<'isolation'> = {
  name: 'isolation',
  when: 'default',
  compares: 'its own runs',
  lateness: 1,
  hasChunks: true,
  plans: allPlans,

  async attempt(plan, subject): Promise<Verdict> {
    const alone = await playAlone({ ...plainly(plan), end: plan.end }, subject);
    if (alone.trouble) return failedControl(alone.trouble);
    const judge = ({ output, trouble }: Outcome): Finding | undefined =>
      trouble ?? subject.compare(alone.output, output, 'instance-alone');
    let finding: Finding | undefined;
    for (let round = 0; round < Math.min(plan.count ?? 1, MAX_ROUNDS) && !finding; round++) {
      finding = (await playWithRival(plan, subject, round)).map(judge).find(Boolean);
    }
    // Leaves no half-done work in the shared state, for the next run or the caller to trip on.
    if (finding) await playAlone(subject.plainPlan, subject);
    return finding && { ...finding, advice: plan.rival === 'crowd' ? RACE : SHARED_STATE };
  },
};

function* allPlans(subject: Subject): Iterable<Plan> {
  const { length } = subject;
  const rivals = ['abreast', 'behind', 'halfway', 'finished', 'destroyed'] as const;
  const plans = someChunkings(subject).flatMap((sizes) =>
    rivals.map((rival) => ({ sizes, rival })),
  );
  yield* subject.afford(UNITS, plans, 10);
  if (subject.isLong) return;
  if (subject.settings.thorough) yield* crowdPlans(subject);
  if (subject.sample.values) return;
  const singles = subject.singleCuts(UNITS / 2).map((cut) => sizesFrom([cut], length));
  yield* subject.afford(
    UNITS / 2,
    singles.map((sizes) => ({ sizes, rival: 'abreast' })),
  );
}

function crowdPlans(subject: Subject): Plan[] {
  const { sample, facts } = subject;
  const isSpared =
    sample.focus ||
    sample.name === 'binary' ||
    facts.stages.some(({ shape }) => shape === 'command');
  if (isSpared) return [];
  const crowd = (plan: Plan, rounds: number): Plan => ({
    ...plan,
    rival: 'crowd',
    count: facts.slowness > 1 ? rounds : 1,
  });
  // Most races are between the last write and the end, so most rounds put no time between them.
  const end = subject.settings.call === 'source' ? undefined : 'tick';
  return [
    crowd({ ...subject.plainPlan, end }, ROUNDS.hasty),
    ...someChunkings(subject)
      .slice(0, ROUNDS.others.length)
      .map((sizes, index) => crowd({ sizes }, ROUNDS.others[index])),
  ];
}

/** An earlier run may have left something in shared state, which one whole run mostly clears. */
async function playAlone(plan: Plan, subject: Subject): Promise<Outcome> {
  const playOnce = async (): Promise<Outcome> =>
    subject.play(plan, {}, await newControlRun(subject, plan));
  const outcome = await playOnce();
  return outcome.trouble?.kind !== 'stuck' && subject.judge(outcome) ? playOnce() : outcome;
}

async function playWithRival(plan: Plan, subject: Subject, round: number): Promise<Outcome[]> {
  const { rival, sizes } = plan;
  const first = await subject.session.newRun();
  const half = sizes.length >> 1;

  if (rival === 'abreast' || rival === 'crowd') {
    const runs = [first];
    while (runs.length < (rival === 'crowd' ? CROWD : 2)) runs.push(await subject.session.newRun());
    if (rival === 'crowd') delaySomeFileCallbacks(runs, round);
    return Promise.all(runs.map((run) => subject.play(plan, {}, run)));
  }
  if (subject.settings.call === 'source') return readWithRival(plan, subject, first);
  if (rival === 'behind' || rival === 'halfway') {
    const early = rival === 'behind' ? await subject.session.newRun() : undefined;
    let second: Promise<Outcome> | undefined;
    const beforeWrite = (_chunk: unknown, index: number): void => {
      if (index === (early ? 0 : half)) second = subject.play(plan, {}, early);
    };
    const outcome = await subject.play(plan, { beforeWrite }, first);
    return [outcome, await (second ?? subject.play(plan, {}, early))];
  }
  const beforeWrite = (_chunk: unknown, index: number): void => {
    if (rival === 'destroyed' && index === Math.max(1, half)) first.finish();
  };
  await subject.play(plan, { beforeWrite }, first);
  return [await subject.play(plan)];
}

/** Threads may finish in any order, but left alone they almost always keep the order of the calls. */
function delaySomeFileCallbacks(runs: readonly StageRun[], seed: number): void {
  const choices = seededChoices(seed);
  const isLate = (): boolean => choices.integer(1, ONE_LATE_IN) === 1;
  for (const { sandbox } of runs) sandbox.delayFileCallbacks?.(isLate);
}

/** A source is never written to, so its rival is timed by its output. */
async function readWithRival(plan: Plan, subject: Subject, first: StageRun): Promise<Outcome[]> {
  let second: Promise<Outcome> | undefined;
  const onOutput = (): void => {
    if (plan.rival === 'destroyed') first.finish();
    else if (plan.rival !== 'finished') second ??= subject.play(plan);
  };
  const outcome = await subject.play(plan, { onOutput }, first);
  if (second) return [outcome, await second];
  await turn();
  return [await subject.play(plan)];
}
