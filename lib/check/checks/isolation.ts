import { turn } from '#platform/timers';
import { seededChoices } from '../../random/choices';
import { sizesFrom } from '../inputs/cuts';
import { block, SETTLE } from '../lines/module';
import { type Finding, noVerdict, type Verdict } from '../model/finding';
import { type Plan, plainly } from '../model/plan';
import type { Outcome } from '../script/player';
import type { StageRun } from '../running/stage-run';
import { keptCode } from '../script/print-run';
import { failedControl, newControlRun, someChunkings } from '../search/control';
import { assertSame, formOf, printing } from '../search/lines';
import type { Check, Subject } from '../search/subject';

const UNITS = 160;
const CROWD = 50;
/** Code that waits for I/O or a timer can race, and a race may lose only one run in a thousand. */
const ROUNDS = { hasty: 40, others: [10, 5, 5] };
/** A race that the checker met once in its rounds needs more of them to show every time. */
const PRINTED_ROUNDS = 10;
const ONE_LATE_IN = 4;
const MAX_ROUNDS = 1000;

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
    for (let round = 0; round < Math.min(plan.rounds ?? 1, MAX_ROUNDS) && !finding; round++) {
      finding = (await playInCompany(plan, subject, round)).map(judge).find(Boolean);
    }
    // Leaves no half-done work in the shared state, for the next run or the caller to trip on.
    if (!finding) return undefined;
    await playAlone(subject.plainPlan, subject);
    // An instance that also goes wrong alone shows nothing about the others.
    const again = judge(await playAlone({ ...plainly(plan), end: plan.end }, subject));
    if (again) return noVerdict('an instance alone does not always give the same:', again);
    return { hint: plan.company === 'crowd' ? 'race' : 'shared-state', ...finding };
  },

  lines({ subject, plan }) {
    const { company, sizes, rounds = 1 } = plan;
    const isSource = subject.settings.call === 'source';
    const form = formOf(subject, plan);
    // A source is never written to, so the second instance is timed by its output.
    const isTimed = company === 'behind' || company === 'halfway' || company === 'destroyed';
    const keep = isSource && isTimed ? `(onStep?.(), output.push(${keptCode(form)}))` : undefined;
    return printing(subject, { ...form, keep }, (printer) => {
      const alone = { ...plainly(plan), end: plan.end };
      const call = printer.call(alone);
      const same = (actual: string): string => assertSame(subject, plan, actual, 'alone');
      const start = `const alone = await ${call};`;
      if (company === 'finished') return [start, `await ${call};`, same(`await ${call}`)];
      if (company === 'abreast')
        return [
          start,
          `for (const output of await Promise.all([${call}, ${call}])) ${same('output')}`,
        ];
      if (company === 'crowd') {
        const crowd = `Promise.all(Array.from({ length: ${CROWD} }, () => ${call}))`;
        const round = `for (const output of await ${crowd}) ${same('output')}`;
        return [
          start,
          block(`for (let round = 0; round < ${PRINTED_ROUNDS * rounds}; round++)`, round),
        ];
      }
      const half = isSource ? 0 : sizes.length >> 1;
      if (company === 'destroyed') {
        const count = Math.max(1, half);
        const stop = { do: 'destroy', side: 'stream', error: false, onData: isSource } as const;
        const steps = [
          { do: 'write', sizes: sizes.slice(0, count), gap: 'turn' },
          { do: 'wait', for: 'turn' },
          stop,
        ] as const;
        printer.need(isSource && 'let onStep;');
        const stopped = printer.call(alone, {
          script: { steps, reader: 'eager' },
          suffix: 'Halfway',
        });
        return [start, `${stopped}.catch(() => {});`, SETTLE, same(`await ${call}`)];
      }
      printer.need('let onStep;');
      const first = isSource
        ? call
        : printer.call(alone, { beforeWrite: 'onStep();', suffix: 'First' });
      return [
        start,
        'let second, steps = 0;',
        `onStep = () => steps++ === ${company === 'behind' ? 0 : half} && (second = ${call});`,
        same(`await ${first}`),
        same('await second'),
      ];
    });
  },
};

function* allPlans(subject: Subject): Iterable<Plan> {
  const { length } = subject;
  const companies = ['abreast', 'behind', 'halfway', 'finished', 'destroyed'] as const;
  const plans = someChunkings(subject).flatMap((sizes) =>
    companies.map((company) => ({ sizes, company })),
  );
  yield* subject.afford(UNITS, plans, 10);
  if (subject.isLong) return;
  if (subject.settings.thorough) yield* crowdPlans(subject);
  if (subject.sample.values) return;
  const singles = subject.singleCuts(UNITS / 2).map((cut) => sizesFrom([cut], length));
  yield* subject.afford(
    UNITS / 2,
    singles.map((sizes) => ({ sizes, company: 'abreast' })),
  );
}

function crowdPlans(subject: Subject): Plan[] {
  const { sample, facts } = subject;
  const isSpared = sample.focus || facts.stages.some(({ shape }) => shape === 'command');
  if (isSpared) return [];
  const crowd = (plan: Plan, rounds: number): Plan => ({
    ...plan,
    company: 'crowd',
    rounds: facts.slowness > 1 ? rounds : 1,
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

async function playInCompany(plan: Plan, subject: Subject, round: number): Promise<Outcome[]> {
  const { company, sizes } = plan;
  const first = await subject.session.newRun();
  const half = sizes.length >> 1;

  if (company === 'abreast' || company === 'crowd') {
    const runs = [first];
    while (runs.length < (company === 'crowd' ? CROWD : 2))
      runs.push(await subject.session.newRun());
    if (company === 'crowd') delaySomeFileCallbacks(runs, round);
    return Promise.all(runs.map((run) => subject.play(plan, {}, run)));
  }
  if (subject.settings.call === 'source') return readInCompany(plan, subject, first);
  if (company === 'behind' || company === 'halfway') {
    const early = company === 'behind' ? await subject.session.newRun() : undefined;
    let second: Promise<Outcome> | undefined;
    const beforeWrite = (_chunk: unknown, index: number): void => {
      if (index === (early ? 0 : half)) second = subject.play(plan, {}, early);
    };
    const outcome = await subject.play(plan, { beforeWrite }, first);
    return [outcome, await (second ?? subject.play(plan, {}, early))];
  }
  const beforeWrite = (_chunk: unknown, index: number): void => {
    if (company === 'destroyed' && index === Math.max(1, half)) first.finish();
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

/** A source is never written to, so the second instance is timed by its output. */
async function readInCompany(plan: Plan, subject: Subject, first: StageRun): Promise<Outcome[]> {
  let second: Promise<Outcome> | undefined;
  const onOutput = (): void => {
    if (plan.company === 'destroyed') first.finish();
    else if (plan.company !== 'finished') second ??= subject.play(plan);
  };
  const outcome = await subject.play(plan, { onOutput }, first);
  if (second) return [outcome, await second];
  await turn();
  return [await subject.play(plan)];
}
