// Makes the source of a function fail or close, for `source-error` and `source-close`.
import { now } from '#platform/timers';
import type { SourceHandle } from '../../ports/stage';
import { type Code, SETTLE } from '../lines/module';
import { type Finding, noVerdict, type Verdict } from '../model/finding';
import type { Hint } from '../model/hint';
import type { Plan, SourceFault } from '../model/plan';
import type { StageFacts } from '../model/stage-facts';
import { PAUSE_MS } from '../running/limits';
import { isPiped } from '../running/stage-state';
import type { Failing } from '../search/check';
import { printing } from '../search/lines';
import type { Subject } from '../search/subject';

const STILL_WAITING: Finding = { kind: 'conduct', code: 'given-up' };

/** A plan for each fault of each function among the stages. */
export function faultPlans(
  subject: Subject,
  faultsOf: (stage: StageFacts) => SourceFault[],
): Plan[] {
  const { stages } = subject.facts;
  return stages.flatMap((facts, index) =>
    (facts.shape === 'function' ? faultsOf(facts) : []).map((sourceFault) => ({
      ...subject.plainPlan,
      sourceFault,
      stage: stages.length > 1 ? index + 1 : undefined,
    })),
  );
}

export async function attemptFault(plan: Plan, subject: Subject): Promise<Verdict> {
  const { sourceFault: fault = 'fails-first', stage } = plan;
  const start = now();
  const { trouble, hasHappened, hint } = await playFault({ ...plan, sourceFault: fault }, subject);
  const circumstance = { code: 'source-fault', fault, stage } as const;
  if (!hasHappened) return trouble && noVerdict('it fails before its source does:', trouble);
  if (trouble) return trouble.kind === 'error' ? undefined : { hint, ...trouble, circumstance };
  if (isOverAlready(plan)) return undefined;

  // A function that would finish with its source left open had stopped reading.
  const control = await playFault(plan, subject, PAUSE_MS.shortWait + 4 * (now() - start));
  return control.trouble && { kind: 'conduct', code: 'source-fault-unnoticed', circumstance, hint };
}

export function faultLines({ subject, plan, finding }: Failing<Subject>): Code {
  return printing(subject, { gives: 'nothing', keep: 'chunk' }, (printer) => {
    const call = printer.call(plan);
    if (finding.kind === 'escape') return [`await ${call}.catch(() => {});`, SETTLE];
    return isOverAlready(plan)
      ? `await ${call}.catch(() => {});`
      : `await assert.rejects(${call});`;
  });
}

function isOverAlready({ sourceFault }: Plan): boolean {
  return sourceFault === 'ended' || sourceFault === 'destroyed';
}

/** With `silenceMs`, the source only falls silent for that long. */
async function playFault(
  plan: Plan,
  subject: Subject,
  silenceMs?: number,
): Promise<{ trouble?: Finding; hasHappened: boolean; hint?: Hint }> {
  const run = await subject.session.newRun();
  let hasHappened = isOverAlready(plan);
  let hint: Hint | undefined;

  const beforeSourceFault = (source: SourceHandle): boolean => {
    if (source.isReleased && !hasHappened) return false;
    if (silenceMs !== undefined) {
      void run.quiet(silenceMs).then(() => run.finish(STILL_WAITING));
      return false;
    }
    hint = whyUnheard(source, plan.sourceFault?.startsWith('fails') === true);
    // With no listener and no timer nothing can come, so the whole timeout would be wasted.
    if (hint && !subject.facts.usesTimers && !hasHappened)
      run.watchForHang(Math.min(run.timeout, PAUSE_MS.shortWait));
    return (hasHappened = true);
  };
  const { trouble } = await subject.play(plan, { beforeSourceFault }, run);
  return { trouble, hasHappened, hint };
}

/** The cause, if a source is being read by someone who cannot hear what is about to happen to it. */
function whyUnheard({ node }: SourceHandle, isFailure: boolean): Hint | undefined {
  if (!node || node.readableFlowing === null || node.listenerCount('close') > 0) return undefined;
  // One listener for errors is the adapter's.
  if (isFailure && node.listenerCount('error') > 1) return undefined;
  return isPiped(node) ? 'bare-pipe' : 'no-listener';
}
