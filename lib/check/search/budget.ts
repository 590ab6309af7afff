// How many runs a check gets. Counted, not timed, so that the same call makes the same runs.
import type { Wait } from '#platform/sandbox';
import { lengthOf, type Plan } from '../model/plan';

/** The time that a unit of cost is meant to take. */
const MS_A_UNIT = 0.25;

/** A run under this, and 1 ms a chunk, is not judged by the clock, which load would sway. */
const SLOW_MS = 4;

/** Output costs a unit for every so many chunks, beyond those that any short input gives. */
const OUTPUT = { chunksAUnit: 12, free: 128 };

/** A start of a program takes as long as hundreds of runs in the process. */
export const PROGRAM_SLOWNESS = 256;

export function costOf(plan: Plan, outputChunks = 0): number {
  const output = Math.max(0, outputChunks - OUTPUT.free) / OUTPUT.chunksAUnit;
  return 1 + plan.sizes.length / 8 + lengthOf(plan) / 8192 + output;
}

/** A slowness is what each budget is divided by: 1, 4, 16, 64 and so on. */
export function slownessByKind(waits: ReadonlySet<Wait> = new Set()): number {
  return waits.has('timer') ? 16 : waits.has('io') ? 4 : 1;
}

export function slownessByClock(plan: Plan, cost: number, ms: number): number {
  if (ms < SLOW_MS + plan.sizes.length) return 1;
  return 4 ** Math.max(0, Math.round(Math.log2(ms / cost / MS_A_UNIT) / 2));
}

/** The first plans that `units` pay for, and at least `least` of them. Gives whether that was all. */
export function* within(
  units: number,
  plans: Iterable<Plan>,
  least: number,
  cost: (plan: Plan) => number,
): Generator<Plan, boolean> {
  let count = 0;
  for (const plan of plans) {
    units -= cost(plan);
    if (++count > least && units < 0) return false;
    yield plan;
  }
  return true;
}
