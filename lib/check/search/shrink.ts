// What can be made smaller in a failing case of stages: its steps, its edits, its cuts and its input.
import { cutsFrom, sizesFrom } from '../inputs/cuts';
import { offsetBefore } from '../inputs/edits';
import type { Edit } from '../model/edit';
import { lengthOf, type Plan } from '../model/plan';
import { sizesOf, type Step, withEndApart } from '../model/script';
import type { Failing } from './check';
import type { Loop } from './loop';
import { shrinkInput } from './shrink-input';
import { Shrinker } from './shrinker';
import type { Check, Subject } from './subject';

const UNITS = 20_000;
/** An insert of up to this many bytes may be one character, so it is left whole. */
const LONGEST_CHARACTER = 4;

export function newShrinker(loop: Loop<Subject>, first: Failing<Subject>): Shrinker<Subject> {
  const units = UNITS / first.subject.facts.slowness;
  return new Shrinker(loop, first, {
    shareOf: ({ subject, plan }) => subject.costOf(plan) / units,
  });
}

export async function shrink(
  loop: Loop<Subject>,
  check: Check,
  first: Failing<Subject>,
): Promise<Failing<Subject>> {
  const shrinker = newShrinker(loop, first);
  await check.shrink?.(shrinker);
  if (first.plan.steps) await shrinkScript(shrinker);
  else if (check.hasChunks) {
    const list = (field: 'sizes' | 'linkSizes'): Promise<void> =>
      dropCuts(
        shrinker,
        (plan) => plan[field] ?? [],
        (plan, sizes) => ({ ...plan, [field]: sizes }),
      );
    await list('linkSizes');
    await list('sizes');
    await shrinkInput(loop, shrinker);
  }
  return shrinker.best;
}

function offering(shrinker: Shrinker<Subject>, plan: Plan): Promise<boolean> {
  return shrinker.offer({ ...shrinker.best, plan });
}

/** Merges neighbouring chunks. Values cannot be merged. */
async function dropCuts(
  shrinker: Shrinker<Subject>,
  sizesIn: (plan: Plan) => readonly number[],
  withSizes: (plan: Plan, sizes: number[]) => Plan,
): Promise<void> {
  const { subject, plan: first } = shrinker.best;
  if (subject.sample.values && sizesIn(first) === first.sizes) return;
  await shrinker.dropSpans(
    () => sizesIn(shrinker.best.plan).length - 1,
    (at, span) => {
      const { plan } = shrinker.best;
      const sizes = sizesIn(plan);
      const cuts = cutsFrom(sizes).toSpliced(at, span);
      return offering(shrinker, withSizes(plan, sizesFrom(cuts, lengthOf({ sizes }))));
    },
  );
}

async function shrinkScript(shrinker: Shrinker<Subject>): Promise<void> {
  const { subject } = shrinker.best;
  const current = (): Plan => shrinker.best.plan;
  const steps = (): readonly Step[] => current().steps ?? [];
  const edits = (): readonly Edit[] => current().edits ?? [];
  const withEdits = (some: readonly Edit[]): Plan => subject.withEdits(current(), some);
  // The cuts move with the bytes that follow an insert.
  const withoutEdits = (at: number, span: number): Plan => {
    const gone = edits().slice(at, at + span);
    const plan = withEdits(edits().toSpliced(at, span));
    if (subject.sample.isContent || !edits().every((edit) => edit.kind === 'insert')) return plan;
    const later = edits().slice(at + span);
    let offset = 0;
    const moved = (end: number): number =>
      offsetBefore(end, [...gone, ...later]) + (end - offsetBefore(end, later));
    const resized = (size: number): number => -moved(offset) + moved((offset += size));
    const fitted = steps().map((step) =>
      step.do === 'write' && typeof step.sizes !== 'string'
        ? {
            ...step,
            sizes: step.sizes
              .map(resized)
              .filter((size, index) => size > 0 || step.sizes[index] === 0),
          }
        : step,
    );
    return { ...plan, steps: fitted };
  };
  const withStep = (plan: Plan, index: number, step: Step): Plan => ({
    ...plan,
    steps: plan.steps?.with(index, step),
  });

  if (steps().some((step) => step.do === 'end' && step.size))
    await offering(shrinker, {
      ...current(),
      steps: withEndApart(subject.scriptOf(current()).steps),
    });
  // One move may open the way for another, so they are repeated for as long as any helps.
  for (let before; before !== shrinker.best && shrinker.canGoOn;) {
    before = shrinker.best;
    for (const field of ['reader', 'source'] as const)
      if (current()[field]) await offering(shrinker, { ...current(), [field]: undefined });
    await shrinker.dropSpans(
      () => edits().length,
      (at, span) => offering(shrinker, withoutEdits(at, span)),
    );
    await shrinker.dropSpans(
      () => steps().length,
      (at, span) => offering(shrinker, { ...current(), steps: steps().toSpliced(at, span) }),
    );
    for (let index = steps().length - 2; index >= 0; index--) {
      const [one, other] = steps().slice(index);
      if (one.do !== 'write' || other.do !== 'write') continue;
      const merged = { ...one, sizes: sizesOf([one, other]) };
      await offering(shrinker, { ...current(), steps: steps().toSpliced(index, 2, merged) });
    }
    for (const index of steps().keys()) {
      for (const field of ['gap', 'drains', 'after', 'size']) {
        const step = steps()[index];
        if (Reflect.get(step, field) === undefined) continue;
        await offering(shrinker, withStep(current(), index, { ...step, [field]: undefined }));
      }
      const write = steps()[index];
      if (write.do !== 'write' || subject.writesValues) continue;
      await dropCuts(
        shrinker,
        (plan) => (plan.steps?.[index] as typeof write).sizes as readonly number[],
        (plan, sizes) => withStep(plan, index, { ...write, sizes }),
      );
    }
    for (const [index, edit] of edits().entries()) {
      if (edit.kind === 'insert' && edit.hex.length > 2 * LONGEST_CHARACTER) {
        const hex = (): string => (edits()[index] as typeof edit).hex;
        await shrinker.dropSpans(
          () => hex().length / 2,
          async (at, span) => {
            const left = hex().slice(0, 2 * at) + hex().slice(2 * (at + span));
            return (
              left !== '' &&
              offering(shrinker, withEdits(edits().with(index, { ...edit, hex: left })))
            );
          },
        );
      }
      if (!('times' in edit)) continue;
      const withTimes = (times: number): Failing<Subject> => ({
        ...shrinker.best,
        plan: withEdits(edits().with(index, { ...edit, times })),
      });
      // The least that was found before is not looked for again.
      if (edit.times > 1 && (await shrinker.offer(withTimes(edit.times - 1))))
        await shrinker.halve(0, edit.times - 1, withTimes);
      else if (edit.times > 3) await shrinker.offer(withTimes(edit.times >> 1));
    }
  }
}
