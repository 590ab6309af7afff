// A sink that finishes before it has saved shows that only to a run that reads it back later.
import type { Finding } from '../model/finding';
import type { Plan } from '../model/plan';
import type { Subject } from './subject';

/** The variant of such a run. */
export const SETTLED = 'settled';

export function hasSink({ facts }: Subject): boolean {
  return facts.stages.some(({ shape }) => shape === 'sink');
}

/** `size` is that of the output which was read back at once. */
export async function findLateSaving(
  subject: Subject,
  plan: Plan,
  size: number,
): Promise<Finding | undefined> {
  const { output, trouble } = await subject.play({ ...plan, variant: SETTLED });
  // Less is no fault: a sink may clear up once it has finished.
  if (trouble || output.size <= size) return undefined;
  return {
    kind: 'conduct',
    code: 'early-finish',
    size,
    laterSize: output.size,
    hint: 'late-saving',
  };
}
