// What code costs. Each gauge gives undefined where the runtime does not tell.
import { performance } from 'node:perf_hooks';
import { runInNewContext, runInThisContext } from 'node:vm';
import { isNode, loadBuiltin, realProcess } from './runtime';
import { now, turn } from './timers';

type Collect = (options?: { type: 'minor' }) => void;

const clocks = realProcess as { [Name in 'threadCpuUsage' | 'cpuUsage']?: () => NodeJS.CpuUsage };

const { nodeTiming } = performance;
/** A blocking call looks like waiting for a processor, so this much of real time always counts. */
const LEAST_SHARE = 1 / 8;
/** Reading the CPU time is a system call, too expensive for every run. */
const STEP_MS = 25;

let collector: { collect?: Collect } | undefined;

/** CPU time so far: of this thread, or on Node 20 of the whole process. */
export function cpuMs(): number | undefined {
  const usage = clocks.threadCpuUsage?.() ?? clocks.cpuUsage?.();
  const microseconds = usage ? usage.user + usage.system : 0;
  return microseconds > 0 ? microseconds / 1000 : undefined;
}

/**
 * Gives the milliseconds since this call, without those in which other programs had the processor.
 * A limit that goes by it is reached at the same point on a loaded machine as on an idle one.
 */
export function stopwatch(stepMs = STEP_MS): () => number {
  const ownMs = (): number => (isNode && (cpuMs() ?? NaN) + nodeTiming.idleTime) || now();
  const [start, ownStart] = [now(), ownMs()];
  let [readAt, elapsed] = [0, 0];
  return () => {
    const real = now() - start;
    if (real < readAt + stepMs) return elapsed;
    readAt = real;
    return (elapsed = Math.max(Math.min(real, ownMs() - ownStart), LEAST_SHARE * real));
  };
}

/** Bytes in the heap and in buffers, after a full collection. */
export async function liveBytes(): Promise<number | undefined> {
  const { collect } = (collector ??= { collect: findCollector() });
  if (!collect) return undefined;
  // The target of a WeakRef lives until the turn ends.
  await turn();
  collect();
  // Dead buffers are freed in the background, which the next collection waits for.
  collect();
  const { heapUsed, external } = realProcess.memoryUsage();
  // Bun counts buffers in both.
  return realProcess.versions.bun ? heapUsed : heapUsed + external;
}

/**
 * Frees the buffers that have just died. Left to pile up, those of a fast transfer make V8 collect
 * the whole heap over and over, which costs more than the transfer.
 */
export function collectYoung(): void {
  if (isNode) (collector ??= { collect: findCollector() }).collect?.({ type: 'minor' });
}

function findCollector(): Collect | undefined {
  const lookUp = 'typeof gc === "function" ? gc : undefined';
  const exposed = runInThisContext(lookUp) as Collect | undefined;
  if (exposed) return exposed;
  // The flag gives `gc` to the contexts that are made while it is on, and to no other.
  try {
    const v8 = loadBuiltin('node:v8');
    v8.setFlagsFromString('--expose-gc');
    const collect = runInNewContext(lookUp) as Collect | undefined;
    v8.setFlagsFromString('--no-expose-gc');
    return collect;
  } catch {
    return undefined;
  }
}
