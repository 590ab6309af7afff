// A page is told neither its CPU time nor its memory.
import { now } from './timers';

export function stopwatch(): () => number {
  const start = now();
  return () => now() - start;
}

export function cpuMs(): number | undefined {
  return undefined;
}

export function liveBytes(): Promise<number | undefined> {
  return Promise.resolve(undefined);
}
