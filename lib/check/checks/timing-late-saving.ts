// A sink that always saves too late gives the same short output in every run, so one run waits.
import { formatNumber } from '../../options/show';
import type { Finding } from '../model/finding';
import type { Plan } from '../model/plan';
import type { Subject } from '../search/subject';

export const SETTLED = 'settled';
const WAIT_MS = 50;

export function settledPlans({ facts, sample, plainPlan }: Subject): Plan[] {
  const hasSink = facts.stages.some(({ shape }) => shape === 'sink');
  return hasSink && !sample.origin ? [{ ...plainPlan, variant: SETTLED }] : [];
}

export async function findLateSaving(plan: Plan, subject: Subject): Promise<Finding | undefined> {
  const run = await subject.session.newRun();
  const { context } = subject.openingFor(plan);
  const beforeReadBack = (): Promise<void> => run.rest(WAIT_MS);
  const options = { context: (index: number) => ({ ...context(index), beforeReadBack }) };
  const outcome = await subject.play(plan, options, run);
  const [early, late] = [subject.facts.plain?.size ?? Infinity, outcome.output.size];
  // Less is no fault: a sink may clear up once it has finished.
  if (outcome.trouble || late <= early || !subject.judge(outcome)) return undefined;
  return {
    kind: 'conduct',
    problem: `it finished before it had saved its data: the size of the output was ${formatNumber(early)} then, and ${formatNumber(late)} a moment later`,
    advice: 'work goes on after finish. Wait for it in final(), or in close() of a Web stream',
  };
}
