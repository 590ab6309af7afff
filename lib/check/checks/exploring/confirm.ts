import { cutsFrom, sizesFrom, tidy } from '../../inputs/cuts';
import { offsetBefore } from '../../inputs/edits';
import { type Finding, noVerdict, passWithNote, type Verdict } from '../../model/finding';
import type { Plan } from '../../model/plan';
import { sizesOf, type Step, withEndApart } from '../../model/script';
import { blameOwnTimer } from '../../search/confounders';
import type { Subject } from '../../search/subject';
import type { Ground } from './ground';

/** Further runs rule out what the script is not to blame for, and bear out a cause. */
export async function confirm(
  subject: Subject,
  plan: Plan,
  ground: Ground,
  finding: Finding,
): Promise<Verdict> {
  const { plain } = ground;
  const agrees = async (other: Plan): Promise<boolean> => {
    const { output, trouble } = await subject.play(
      other,
      { mayRefuse: !!plan.edits },
      await subject.session.newRun(subject.session.briefTimeout),
    );
    return !trouble && !subject.compare(plain.output, output, 'plain-run');
  };
  if (plain.trouble || finding.kind === 'escape' || finding.code === 'spin') return finding;
  if (finding.control && !(await agrees(ground.plan)))
    return noVerdict('two plain runs of one input differ');
  if (
    !finding.control &&
    finding.kind === 'difference' &&
    (ground.againstRight?.(plain.output) || finding.code !== 'difference')
  )
    return finding;

  const { steps } = subject.scriptOf(plan);
  const changed = (change: (step: Step) => Step | Step[]): Plan => ({
    ...plan,
    steps: steps.flatMap(change),
  });
  if (subject.facts.usesTimers && finding.kind !== 'stuck') {
    const isOwnTimer = (step: Step): boolean => step.do === 'wait' && step.for === 'own-timer';
    const rested = changed((step) =>
      isOwnTimer(step) ? [step, { do: 'wait', for: 'wind-down' }] : step,
    );
    // A batch or a timeout may rightly go by the clock. Work that a timer has just begun may not be lost.
    const isByClock = steps.some(isOwnTimer)
      ? !(await agrees(rested))
      : await blameOwnTimer(subject, subject.plainPlan);
    // One that met a timer by chance could not be replayed. The scripts that wait for it will.
    if (!isByClock && !steps.some(isOwnTimer) && (await agrees(plan))) return undefined;
    if (isByClock)
      return passWithNote('its output follows its own timer, so some runs were not compared');
  }
  if (finding.kind === 'stuck') return finding;
  const unedited = withoutInserts(subject, plan);
  if (unedited && !subject.judge(await subject.play(unedited)))
    finding = { ...finding, needsEdits: true };
  if (finding.hint) return finding;
  const apart = { ...plan, steps: withEndApart(steps) };
  if (apart.steps.length !== steps.length && (await agrees(apart)))
    return { ...finding, hint: 'end-chunk' };
  const uncorked = changed((step) => (step.do === 'cork' ? [] : step));
  return uncorked.steps?.length !== steps.length && (await agrees(uncorked))
    ? { ...finding, hint: 'corked' }
    : finding;
}

/** The input as given, cut at the same places, if all that the plan's edits do is to put bytes in. */
function withoutInserts(subject: Subject, plan: Plan): Plan | undefined {
  const inserts = plan.edits?.filter((edit) => edit.kind === 'insert') ?? [];
  if (inserts.length === 0 || inserts.length !== plan.edits?.length || subject.sample.isContent)
    return undefined;
  const cuts = cutsFrom(sizesOf(subject.scriptOf(plan).steps)).map((cut) =>
    offsetBefore(cut, inserts),
  );
  return { sizes: sizesFrom(tidy(cuts, subject.length), subject.length) };
}
