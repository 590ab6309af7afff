import { isatty } from 'node:tty';
import { formatCount } from '../../options/show';
import { STDERR } from '../io/output';

/** Work that is over sooner than this shows nothing. */
const QUIET_MS = 250;

export interface Step {
  check: string;
  runs: number;
}

/** Runs a check call, with a line on standard error that follows it if that is a terminal. */
export async function withCheckProgress<T>(
  work: (onProgress: (step: Step) => void) => Promise<T>,
): Promise<T> {
  if (!isatty(STDERR)) return work(() => {});
  const { MultiBar } = await import('cli-progress');
  const start = performance.now();
  let step: Step | undefined;
  const format = (): string => {
    const place = step ? `${step.check}, ${formatCount(step.runs, 'run')}` : 'starting';
    return `checking: ${place}, ${Math.floor((performance.now() - start) / 1000)}s`;
  };
  const display = new MultiBar({
    format,
    clearOnComplete: true,
    linewrap: true,
    gracefulExit: false,
  });
  let isShown = false;
  const timer = setTimeout(() => (isShown = Boolean(display.create(1, 0))), QUIET_MS);
  try {
    return await work((latest) => (step = latest));
  } finally {
    clearTimeout(timer);
    if (isShown) display.stop();
  }
}
