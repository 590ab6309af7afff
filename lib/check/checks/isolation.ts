import { sizesFrom } from '../inputs/cuts';
import type { Finding, Verdict } from '../model/finding';
import { type Plan, plainly } from '../model/plan';
import type { Outcome } from '../running/play';
import type { StageRun } from '../running/stage-run';
import { failedControl, newControlRun, someChunkings } from '../search/control';
import type { Check, Subject } from '../search/subject';

const UNITS = 160;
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
    const alone = await playAlone(plainly(plan), subject);
    if (alone.trouble) return failedControl(alone.trouble);
    const judge = ({ output, trouble }: Outcome): Finding | undefined =>
      trouble ?? subject.compare(alone.output, output, 'that of an instance alone');
    const finding = (await playWithRival(plan, subject)).map(judge).find(Boolean);
    // Leaves no half-done work in the shared state, for the next run or the caller to trip on.
    if (finding) await playAlone(subject.plainPlan, subject);
    return finding && { ...finding, advice: SHARED_STATE };
  },
};

function* allPlans(subject: Subject): Iterable<Plan> {
  const { length } = subject;
  const rivals = ['abreast', 'behind', 'halfway', 'finished', 'destroyed'] as const;
  const plans = someChunkings(subject).flatMap((sizes) =>
    rivals.map((rival) => ({ sizes, rival })),
  );
  yield* subject.afford(UNITS, plans, 10);
  if (subject.isLong || subject.sample.values) return;
  const singles = subject.singleCuts(UNITS / 2).map((cut) => sizesFrom([cut], length));
  yield* subject.afford(
    UNITS / 2,
    singles.map((sizes) => ({ sizes, rival: 'abreast' })),
  );
}

/** An earlier run may have left something in shared state, which one whole run mostly clears. */
async function playAlone(plan: Plan, subject: Subject): Promise<Outcome> {
  const playOnce = async (): Promise<Outcome> =>
    subject.play(plan, {}, await newControlRun(subject, plan));
  const outcome = await playOnce();
  return outcome.trouble?.kind !== 'stuck' && subject.judge(outcome) ? playOnce() : outcome;
}

async function playWithRival(plan: Plan, subject: Subject): Promise<Outcome[]> {
  const { rival, sizes } = plan;
  const first = await subject.session.newRun();
  const half = sizes.length >> 1;

  if (rival === 'abreast') {
    const second = await subject.session.newRun();
    return Promise.all([first, second].map((run) => subject.play(plan, {}, run)));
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

/** A source is never written to, so its rival is timed by its output. */
async function readWithRival(plan: Plan, subject: Subject, first: StageRun): Promise<Outcome[]> {
  let second: Promise<Outcome> | undefined;
  const onOutput = (): void => {
    if (plan.rival === 'destroyed') first.finish();
    else if (plan.rival !== 'finished') second ??= subject.play(plan);
  };
  const outcome = await subject.play(plan, { onOutput }, first);
  return second ? [outcome, await second] : [await subject.play(plan)];
}
