import { now } from '#platform/timers';
import type { Check, Finding } from '../search/check';
import type { Subject } from '../search/subject';

const RECHECKS = 3;

export const baseline: Check = {
  name: 'baseline',
  usualCause:
    'a fault that needs no unkind conditions, such as a missing flush or callback. Output that is not repeatable comes from a clock, a random value, or state that instances share',
  hasChunks: false,
  plans: (subject) => [subject.plainPlan],

  async attempt(plan, subject) {
    const { output, trouble } = await subject.play(plan);
    if (trouble) return trouble;
    subject.plain = output;
    return (await findUnrepeatable(subject, 1)) ?? subject.compareWithExpected(output);
  },
};

/** Makes the plain run again. Output that holds the time may repeat at first, and differ later. */
export async function findUnrepeatable(
  subject: Subject,
  runs = RECHECKS,
): Promise<Finding | undefined> {
  for (let count = 0; subject.plain && count < runs; count++) {
    const start = now();
    const { output, trouble } = await subject.play(subject.plainPlan);
    subject.plainMs = Math.min(subject.plainMs, now() - start);
    const finding = trouble ?? subject.compare(subject.plain, output, 'that of the first');
    if (!finding) continue;
    subject.isRepeatable = false;
    const problem = `the output is not repeatable: in another plain run, ${finding.problem}`;
    return { ...finding, problem };
  }
  return undefined;
}
