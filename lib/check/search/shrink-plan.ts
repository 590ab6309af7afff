import type { Failing } from './check';
import type { Loop } from './loop';
import { Shrinking } from './shrinking';
import type { Check, Subject } from './subject';

/** Lets a check offer smaller plans of its own, and keeps the last that fails in the same way. */
export async function shrinkPlan(
  loop: Loop<Subject>,
  check: Check,
  first: Failing<Subject>,
): Promise<Failing<Subject>> {
  const shrinking = new Shrinking(loop, first);
  const isLike = ({ finding }: Failing<Subject>): boolean => finding.kind === first.finding.kind;
  return shrinking.result(async () =>
    check.shrink?.(
      first,
      async (plan) => shrinking.canGoOn && shrinking.tryOut({ ...first, plan }, isLike),
    ),
  );
}
