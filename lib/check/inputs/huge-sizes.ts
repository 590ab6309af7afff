import { lengthOf, type Plan } from '../model/plan';

const GIB = 2 ** 30;

export const LONGEST_HELD = 2 ** 21;

/** A signed 32-bit length ends at the first, an unsigned one at the second, and tar's at the third. */
export const HUGE_BOUNDS = [2 * GIB, 4 * GIB, 8 * GIB];

/**
 * The sizes beyond `usual` that a raised `maxSize` adds: the bounds, their neighbours, and then
 * `maxSize` itself, unless it lies past them all and so only says that there is no limit.
 */
export function hugeSizes(usual: number, maxSize: number): number[] {
  const near = [...HUGE_BOUNDS, ...HUGE_BOUNDS.flatMap((bound) => [bound - 1, bound + 1])];
  const all = maxSize < Math.max(...near) ? [...near, maxSize] : near;
  return [...new Set(all)].filter((size) => size > usual && size <= maxSize);
}

/** Whether the input of a plan is made as it is written, and must never be held. */
export function isStreamed(plan: Plan): boolean {
  return !!plan.resized && plan.sizes.length === 1 && lengthOf(plan) > LONGEST_HELD;
}
