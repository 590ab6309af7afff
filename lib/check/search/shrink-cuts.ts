import { cutsFrom, sizesFrom } from '../inputs/cuts';
import { lengthOf } from '../model/plan';
import type { Failing } from './check';
import type { Loop } from './loop';
import { Shrinking } from './shrinking';
import type { Subject } from './subject';

/** Drops ever smaller runs of cuts, of the input and of a link, for as long as the check fails. */
export function shrinkCuts(
  loop: Loop<Subject>,
  first: Failing<Subject>,
): Promise<Failing<Subject>> {
  const shrinking = new Shrinking(loop, first);
  return shrinking.result(async () => {
    for (const field of ['linkSizes', 'sizes'] as const) {
      // Values cannot be joined.
      if (field === 'sizes' && first.subject.sample.values) continue;
      const current = (): readonly number[] => shrinking.best.plan[field] ?? [];
      await shrinking.dropSpans(
        () => current().length - 1,
        (at, span) => {
          const cuts = cutsFrom(current()).toSpliced(at, span);
          const sizes = sizesFrom(cuts, lengthOf({ sizes: current() }));
          return shrinking.tryOut({ ...first, plan: { ...shrinking.best.plan, [field]: sizes } });
        },
      );
    }
  });
}
