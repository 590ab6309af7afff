import { Duplex } from '#stream';
import { codedError } from '../../options/errors';
import { ignore } from '../../ports/port';
import { type Check, type Finding, noVerdict, type Verdict } from '../search/check';
import { evenParts } from '../inputs/cuts';
import { escapeFinding } from '../model/findings';
import { MOMENTS, type Plan, STOPS } from '../model/plan';
import { ownCopy } from '../running/play';
import type { Run } from '../running/run';
import { isClass } from '../running/stage-state';
import type { Subject } from '../search/subject';

const UNREAD_MS = 3;
const NODE_WRAPPER =
  "Node's Duplex.from() does not always close before Node 24, whatever it wraps: check that by itself";

export const teardown: Check = {
  name: 'teardown',
  usualCause:
    'destroy does not call back, or not with its error; a catch hides an error of the source; or work in flight uses what destroy has freed',
  hasChunks: false,

  plans(subject) {
    if (subject.session.lastStages.some(isFromDuplexFrom)) return NODE_WRAPPER;
    const moments = Object.keys(MOMENTS) as (keyof typeof MOMENTS)[];
    const stops = Object.keys(STOPS) as (keyof typeof STOPS)[];
    // Also in one chunk, for a stream that cannot bear cuts.
    const plans = [evenParts(3, subject.length), subject.plainPlan.sizes].flatMap((sizes) =>
      moments.flatMap((moment) => stops.map((stop) => ({ sizes, stop, moment }))),
    );
    return subject.afford(1000, plans, 8);
  },

  async attempt(plan, subject): Promise<Verdict> {
    const run = await subject.session.newRun();
    let stopping: Promise<void> | undefined;
    const stop = (): void => void (stopping ??= stopStages(run, plan, subject));
    if (plan.moment === 'data') run.hooks.data = stop;

    const trouble = await run.start(async () => {
      await writeUntilMoment(run, plan, subject, stop, () => stopping !== undefined);
    });
    return stopping
      ? trouble
      : noVerdict(trouble?.problem ?? 'it ended before it could be stopped');
  },
};

function isFromDuplexFrom(stage: unknown): boolean {
  return stage instanceof Duplex && isClass(stage, 'Duplexify');
}

async function writeUntilMoment(
  run: Run,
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
async function stopStages(run: Run, plan: Plan, subject: Subject): Promise<void> {
  const { chain, hooks } = run;
  const error =
    plan.stop === 'error'
      ? codedError('ERR_INJECTED_FAILURE', 'the source failed on purpose')
      : undefined;
  // A stage that has all the input it wants may end well, whatever happens upstream.
  const owesError = error && plan.moment !== 'end' && !subject.stopsEarly && !run.hasAnyOutputEnded;
  const waiting = new Set(chain.links.keys());
  hooks.data = hooks.fail = hooks.done = ignore;
  hooks.describeStall = () => `${run.nameOf([...waiting][0])} never closed`;
  run.countsLateErrors = true;
  run.sandbox.abandon();

  const answers = chain.links.map(async ({ port, isDone }, index): Promise<Finding | undefined> => {
    const isSwallowed = !isDone && (await port.interrupt(error)) === 'quiet';
    waiting.delete(index);
    if (!isSwallowed || !owesError) return undefined;
    const problem = `${run.nameOf(index)} swallowed the error, and stopped as if all were well`;
    return { kind: 'conduct', problem };
  });
  chain.unlink();
  const finding = await Promise.all(answers).then((all) => all.find(Boolean), escapeFinding);
  await run.sleep(0);
  run.finish(finding);
}
