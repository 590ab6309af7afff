import type { Plan } from '../model/plan';
import type { Subject } from './subject';

export const CHECK_NAMES = [
  'baseline',
  'chunking',
  'empty-chunks',
  'timing',
  'slow-consumer',
  'backpressure',
  'output-reuse',
  'input-mutation',
  'isolation',
  'teardown',
  'sizes',
  'truncation',
] as const;

export type CheckName = (typeof CHECK_NAMES)[number];

/** What went wrong in a run. */
export interface Finding {
  /** `stuck` is a hang or endless output, which is slow to run again. */
  kind: 'difference' | 'error' | 'escape' | 'stuck' | 'conduct';
  /** One sentence, with no full stop. */
  problem: string;
  detail?: string;
  cause?: unknown;
}

/** A run that shows nothing either way, and why. */
export interface NoVerdict {
  kind: 'none';
  reason: string;
}

/** Undefined is a pass. */
export type Verdict = Finding | NoVerdict | undefined;

export interface Check {
  name: CheckName;
  usualCause: string;
  /** Whether the cuts matter, so that a failing plan is shrunk and its chunks are shown. */
  hasChunks: boolean;
  /** The runs to try, simplest first, or the reason why the check does not apply. */
  plans(subject: Subject): Iterable<Plan> | string | Promise<Iterable<Plan> | string>;
  attempt(plan: Plan, subject: Subject): Promise<Verdict>;
}

export function noVerdict(reason: string): NoVerdict {
  return { kind: 'none', reason };
}

export function isFinding(verdict: Verdict): verdict is Finding {
  return verdict !== undefined && verdict.kind !== 'none';
}
