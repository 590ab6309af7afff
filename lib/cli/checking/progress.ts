import { formatCount } from '../../options/show';
import { withStatusLine } from '../io/progress';

export interface Step {
  check: string;
  runs: number;
}

/** Runs a check call, with a line on standard error that follows it if that is a terminal. */
export function withCheckProgress<T>(
  work: (onProgress: (step: Step) => void) => Promise<T>,
): Promise<T> {
  return withStatusLine((step, seconds) => {
    const place = step ? `${step.check}, ${formatCount(step.runs, 'run')}` : 'starting';
    return `checking: ${place}, ${Math.floor(seconds)}s`;
  }, work);
}
