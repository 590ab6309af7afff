import { isatty } from 'node:tty';
import { formatCount } from '../../options/show';
import { say, STDERR } from '../io/output';
import { withStatusLine } from '../io/progress';

/** A log gets a line after the first of these, and then after twice as long each time. */
const LOG_GAP_MS = { first: 1000, longest: 60_000 };

export interface Step {
  check: string;
  runs: number;
}

/** How long `explore` is to go on. */
export interface Goal {
  runs?: number;
  ms?: number;
}

/**
 * Runs a check call, with a line on standard error that follows it if that is a terminal. The way
 * to a goal is long, so a log is told of it too.
 */
export function withCheckProgress<T>(
  work: (onProgress: (step: Step) => void) => Promise<T>,
  goal: Goal = {},
): Promise<T> {
  const start = performance.now();
  const hasGoal = (goal.runs ?? goal.ms) !== undefined;
  let exploring: { runs: number; at: number } | undefined;
  let log = { at: Infinity, gap: LOG_GAP_MS.first };

  const describe = (step: Step | undefined): string => {
    const now = performance.now();
    const parts = step ? [step.check, formatCount(step.runs, 'run')] : ['starting'];
    if (step?.check === 'explore' && exploring) {
      const share = goal.runs
        ? (step.runs - exploring.runs) / goal.runs
        : (now - exploring.at) / (goal.ms ?? Infinity);
      parts.push(`${Math.min(Math.floor(100 * share), 99)}% done`);
    }
    return `checking: ${parts.join(', ')}, ${Math.floor((now - start) / 1000)}s`;
  };

  const follow = (step: Step): void => {
    const now = performance.now();
    if (!exploring && step.check === 'explore') {
      exploring = { runs: step.runs, at: now };
      if (!isatty(STDERR)) log.at = now + log.gap;
    }
    if (now < log.at) return;
    say(describe(step));
    const gap = Math.min(2 * log.gap, LOG_GAP_MS.longest);
    log = { at: now + gap, gap };
  };

  return withStatusLine(describe, (show) =>
    work((step) => {
      if (hasGoal) follow(step);
      show(step);
    }),
  );
}
