import { isatty } from 'node:tty';
import { STDERR } from './output';

/** Work that is over sooner than this shows no bar. */
const QUIET_MS = 250;
const BAR_WIDTH = 20;
const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** Runs work that reports its bytes, with a bar on standard error if that is a terminal. */
export function withProgress<T>(
  total: number | undefined,
  work: (onProgress: (bytes: number) => void) => Promise<T>,
): Promise<T> {
  return withStatusLine((done = 0, seconds) => describeProgress(done, total, seconds), work);
}

/** Runs work, with a line about its latest report on standard error if that is a terminal. */
export async function withStatusLine<Report, T>(
  describe: (latest: Report | undefined, seconds: number) => string,
  work: (onProgress: (report: Report) => void) => Promise<T>,
): Promise<T> {
  if (!isatty(STDERR)) return work(() => {});
  const { MultiBar } = await import('cli-progress');
  const start = performance.now();
  let latest: Report | undefined;
  // Unlike SingleBar, it does not jump back to a saved place, over what a command has printed.
  const display = new MultiBar({
    format: () => describe(latest, (performance.now() - start) / 1000),
    clearOnComplete: true,
    linewrap: true,
    gracefulExit: false,
  });
  let isShown = false;
  const timer = setTimeout(() => (isShown = Boolean(display.create(1, 0))), QUIET_MS);
  try {
    return await work((report) => (latest = report));
  } finally {
    clearTimeout(timer);
    if (isShown) display.stop();
  }
}

export function describeProgress(done: number, total: number | undefined, seconds: number): string {
  const speed = `${roughSize(done / seconds)}/s`;
  if (!total || total === Infinity) return `${roughSize(done)}  ${speed}`;
  const share = Math.min(done / total, 1);
  const bar = '#'.repeat(share * BAR_WIDTH).padEnd(BAR_WIDTH, '-');
  const left = done === 0 ? '?' : roughTime(seconds / share - seconds);
  const amount = `${Math.floor(share * 100)}% of ${roughSize(total)}`;
  return `[${bar}] ${amount}  ${speed}  ${left} left`;
}

function roughSize(bytes: number): string {
  const power = Math.max(
    UNITS.findLastIndex((_, index) => bytes >= 1024 ** index),
    0,
  );
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${UNITS[power]}`;
}

function roughTime(time: number): string {
  const seconds = Math.ceil(time);
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
  return minutes > 0 ? `${minutes}m ${seconds % 60}s` : `${seconds}s`;
}
