// Makes the source of a function fail or close, for `source-error` and `source-close`.
import { now } from '#platform/timers';
import { codedError } from '../../options/errors';
import type { SourceHandle } from '../../ports/stage';
import { toBuffer } from '../../sources/bytes';
import { type Finding, noVerdict, prefixed, type Verdict } from '../model/finding';
import { type Plan, UPSETS } from '../model/plan';
import type { StageFacts } from '../model/stage-facts';
import { isPiped } from '../running/stage-state';
import type { Subject } from '../search/subject';
import { aimOf, gateBefore } from '../running/gate';

export type Upset = keyof typeof UPSETS;

/** How long a function gets to read a chunk, or to answer an event for which it has no listener. */
const SHORT_WAIT_MS = 250;
const TIMER_SLOWNESS = 16;

const BARE_PIPE =
  'a bare .pipe(), which passes on neither an error nor an early close. Use stream.pipeline()';
const DEAF = "nothing listens for it. Use stream.finished(), or listen for 'error' and 'close'";
const STILL_WAITING: Finding = { kind: 'conduct', problem: 'it waits for more' };

/** A plan for each upset of each function among the stages. */
export function upsetPlans(subject: Subject, upsetsOf: (stage: StageFacts) => Upset[]): Plan[] {
  const { stages } = subject.facts;
  return stages.flatMap((facts, index) =>
    (facts.shape === 'function' ? upsetsOf(facts) : []).map((upset) => ({
      ...subject.plainPlan,
      upset,
      stage: stages.length > 1 ? index + 1 : undefined,
    })),
  );
}

export async function attemptUpset(plan: Plan, subject: Subject): Promise<Verdict> {
  const { upset = 'fails-first' } = plan;
  const start = now();
  const { trouble, wasUpset, advice } = await playUpset(plan, subject);
  const when = `when ${UPSETS[upset]}${plan.stage ? ` in stage ${plan.stage}` : ''},`;
  if (!wasUpset) return trouble && noVerdict('it fails before its source does:', trouble);
  if (trouble) return trouble.kind === 'error' ? undefined : { advice, ...prefixed(when, trouble) };
  if (isOverAlready(upset)) return undefined;

  // A function that would finish with its source left open had stopped reading.
  const control = await playUpset(plan, subject, SHORT_WAIT_MS + 4 * (now() - start));
  const problem = `${when} the result succeeds, as if the data were whole`;
  return control.trouble && { kind: 'conduct', problem, advice };
}

function isOverAlready(upset: Upset | undefined): upset is 'ended' | 'destroyed' {
  return upset === 'ended' || upset === 'destroyed';
}

/** With `stallMs`, the source only falls silent for that long. */
async function playUpset(
  plan: Plan,
  subject: Subject,
  stallMs?: number,
): Promise<{ trouble?: Finding; wasUpset: boolean; advice?: string }> {
  const { upset = 'fails-first' } = plan;
  const index = aimOf(plan);
  const run = await subject.session.newRun();
  let wasUpset = isOverAlready(upset);
  let advice: string | undefined;

  const gate = gateBefore(run, index, async (held, inlet) => {
    for (const chunk of chunksBefore(upset, held)) {
      inlet.write(chunk);
      await run.quiet(SHORT_WAIT_MS, inlet.taken());
    }
    await run.sleep(0);
    const { source } = run.parts[index];
    if (run.isOver || !source || (source.isReleased && !wasUpset)) return;
    if (stallMs !== undefined) return run.quiet(stallMs).then(() => run.finish(STILL_WAITING));

    const isFailure = upset.startsWith('fails');
    advice = whyDeaf(source, isFailure);
    // With no listener and no timer nothing can come, so the whole timeout would be wasted.
    if (advice && subject.facts.slowness < TIMER_SLOWNESS && !wasUpset) {
      run.watchForHang(Math.min(run.timeout, SHORT_WAIT_MS));
    }
    wasUpset = true;
    run.countLateErrors();
    source.destroy(
      isFailure ? codedError('ERR_INJECTED_FAILURE', 'the source failed on purpose') : undefined,
    );
  });
  const { context } = subject.openingFor(plan);
  const sourceState = isOverAlready(upset) ? upset : undefined;
  const { trouble } = await subject.play(
    plan,
    {
      ...gate,
      upTo: index + 1,
      context: (at) => ({ ...context(at), ...(at === index && { sourceState }) }),
      stall: () => ({ awaited: 'result' }),
    },
    run,
  );
  return { trouble, wasUpset, advice };
}

function chunksBefore(upset: Upset, held: readonly unknown[]): readonly unknown[] {
  if (upset === 'fails-last') return held;
  if (!upset.endsWith('midway')) return [];
  const bytes = held.length === 1 ? toBuffer(held[0]) : undefined;
  return bytes ? [bytes.subarray(0, bytes.length >> 1)] : held.slice(0, held.length >> 1);
}

/** The cause, if a source is being read by someone who cannot hear what is about to befall it. */
function whyDeaf({ node }: SourceHandle, isFailure: boolean): string | undefined {
  if (!node || node.readableFlowing === null || node.listenerCount('close') > 0) return undefined;
  // One listener for errors is the adapter's.
  if (isFailure && node.listenerCount('error') > 1) return undefined;
  return isPiped(node) ? BARE_PIPE : DEAF;
}
