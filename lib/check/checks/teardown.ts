import { codedError } from '../../options/errors';
import { evenParts } from '../inputs/cuts';
import { escapeFinding, type Finding, noVerdict, type Verdict } from '../model/finding';
import { MOMENTS, type Plan, STOPS } from '../model/plan';
import { ownCopy } from '../running/play';
import type { Observer, StageRun } from '../running/stage-run';
import type { Check, Subject } from '../search/subject';

const UNREAD_MS = 3;
const NODE_WRAPPER =
  "Node's Duplex.from() does not always close before Node 24, whatever it wraps: check that by itself";

const SWALLOWED =
  'destroy does not call back with its error, or a catch hides an error of the source';
const SOURCE_MOMENTS: readonly Plan['moment'][] = ['start', 'data', 'unread'];

export const teardown: Check<'teardown'> = {
  name: 'teardown',
  when: 'default',
  unfit: {
    function: 'a function is stopped by source-error, source-close and release',
    parser: 'a parser cannot be destroyed',
    command: 'a program is stopped by ending its process',
  },
  lateness: 3,

  plans(subject) {
    const { facts, sample, settings, plainPlan } = subject;
    if (facts.stages.some(({ isNodeWrapper }) => isNodeWrapper)) return NODE_WRAPPER;
    const moments = (Object.keys(MOMENTS) as (keyof typeof MOMENTS)[]).filter(
      (moment) => settings.call !== 'source' || SOURCE_MOMENTS.includes(moment),
    );
    const stops = Object.keys(STOPS) as (keyof typeof STOPS)[];
    // Also in one chunk, for a stream that cannot bear cuts.
    const inParts = sample.values ? [] : [evenParts(3, subject.length)];
    const plans = [...inParts, plainPlan.sizes].flatMap((sizes) =>
      moments.flatMap((moment) => stops.map((stop) => ({ sizes, stop, moment }))),
    );
    return subject.afford(subject.isLong ? 300 : 1000, plans, 8);
  },

  async attempt(plan, subject): Promise<Verdict> {
    const run = await subject.session.newRun();
    // The stages that have yet to close, once they have been stopped.
    let waiting: Set<number> | undefined;
    const stop = (): void => {
      if (!waiting)
        void stopStages(run, plan, subject, (waiting = new Set(run.chain.links.keys())));
    };
    const observer: Observer = {
      ...subject.openingFor(plan),
      data: () => plan.moment === 'data' && stop(),
      fail: (error, index) => waiting ?? run.fail(error, index),
      done: () => waiting ?? run.complete(),
      stall: () => (waiting ? { awaited: 'close', index: [...waiting][0] } : {}),
    };
    const trouble = await run.start(observer, () =>
      writeUntilMoment(run, plan, subject, stop, () => waiting !== undefined),
    );
    return waiting
      ? trouble
      : noVerdict(trouble ? '' : 'it ended before it could be stopped', trouble);
  },
};

async function writeUntilMoment(
  run: StageRun,
  plan: Plan,
  subject: Subject,
  stop: () => void,
  isStopped: () => boolean,
): Promise<void> {
  const { moment } = plan;
  const chunks = subject.chunksOf(plan);
  const isMidway = moment === 'write' || moment === 'idle';
  const count = moment === 'start' ? 0 : isMidway ? Math.max(1, chunks.length - 1) : chunks.length;
  if (moment !== 'unread') run.output.resume();
  for (const chunk of chunks.slice(0, count)) {
    await run.sleep(0);
    if (run.isOver || isStopped()) return;
    run.write(ownCopy(chunk));
  }
  if (moment === 'idle' || moment === 'unread' || moment === 'data') await run.sleep(UNREAD_MS);
  if (run.isOver || isStopped()) return;
  if (moment === 'end') run.end();
  if (!run.isOver) stop();
}

/** Stops every stage at once, as `pipeline()` does, and ends the run once all have answered. */
async function stopStages(
  run: StageRun,
  plan: Plan,
  subject: Subject,
  waiting: Set<number>,
): Promise<void> {
  const { chain } = run;
  const error =
    plan.stop === 'error'
      ? codedError('ERR_INJECTED_FAILURE', 'the source failed on purpose')
      : undefined;
  // A stage that has all the input it wants may end well, whatever happens upstream.
  const owesError =
    error && plan.moment !== 'end' && !subject.facts.stopsEarly && !run.hasAnyOutputEnded;
  run.countLateErrors();
  run.sandbox.abandon();

  const answers = chain.links.map(async ({ port, isDone }, index): Promise<Finding | undefined> => {
    const isSwallowed = !isDone && (await port.interrupt(error)) === 'quiet';
    waiting.delete(index);
    if (!isSwallowed || !owesError) return undefined;
    const problem = `${run.nameOf(index)} swallowed the error, and stopped as if all were well`;
    return { kind: 'conduct', problem, advice: SWALLOWED };
  });
  chain.unlink();
  const finding = await Promise.all(answers).then((all) => all.find(Boolean), escapeFinding);
  await run.sleep(0);
  run.finish(finding);
}
