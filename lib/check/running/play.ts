// Writes a plan's chunks to a run and reads what comes out, both at the plan's pace.
import { now } from '#platform/timers';
import { Buffer } from '#stream';
import { formatCount, formatNumber } from '../../options/show';
import { allocate } from '../../sources/bytes';
import type { Finding } from '../model/finding';
import { MAX_OUTPUT_BYTES, MAX_OUTPUT_CHUNKS, Output } from '../model/output';
import type { Pace, Plan, Reader } from '../model/plan';
import { snapshot } from '../model/snapshot';
import { outputModeOf } from './describe-stages';
import { keepsBounds, resultReader } from './readers';
import type { Observer, StageRun } from './stage-run';
import { preferPulling } from './stage-state';

export interface Outcome {
  readonly output: Output;
  readonly trouble: Finding | undefined;
  /** Whether a stage ended its output before the input had ended, as `head` does. */
  readonly stoppedEarly: boolean;
  /** Whether the output ended before a late reader had come. */
  readonly endedUnread: boolean;
}

export interface PlayOptions extends Omit<Observer, 'data'> {
  /** Output beyond this size is no progress. */
  dueSize?: number;
  /** An output that this one should equal, which saves copying its values. */
  like?: Output;
  /** Called before each write, with the very chunk that the stage gets. */
  beforeWrite?(chunk: unknown, index: number): void;
  onOutput?(chunk: unknown, copy: unknown): void;
}

const IDLE_MS = 15;
const LATE_START_MS = 4;
const SLEEPY_CHUNKS = 40;
/** After so many chunks a slow reader has filled every buffer, and pauses only now and then. */
const SLOW_CHUNKS = 512;
export const VIEW_MARGIN = 8;
const MIXED_PACES: readonly Pace[] = ['tick', 'microtask', 'tick', 'immediate', 'immediate'];

/** With nothing to say how much is due, output alone keeps a run alive for this long. */
const ENDLESS_MS = 60_000;

export async function play(
  run: StageRun,
  plan: Plan,
  chunks: readonly unknown[],
  options: PlayOptions = {},
): Promise<Outcome> {
  const { reader = 'eager', writer = 'immediate', end = 'immediate' } = plan;
  const output = new Output(options.like);
  let stoppedEarly = true;
  let endedUnread = reader === 'late';
  if (reader === 'pulling' && !run.isOver) preferPulling(run.stages.at(-1));

  const trouble = await run.start(readerOf(run, reader, output, options), async () => {
    const read = (): void => {
      endedUnread &&= run.chain.links.at(-1)?.isOutputEnded === true;
      run.output.resume();
    };
    if (reader !== 'late') read();
    else void run.rest(LATE_START_MS).then(read);
    for (const [index, given] of chunks.entries()) {
      if (run.isBlocked && (writer === 'immediate' || writer === 'drain')) await run.drained();
      const gap = waitFor(run, writer, index);
      if (gap) await gap;
      if (run.isOver) return;
      const chunk = ownCopy(given, plan.views ? VIEW_MARGIN : 0);
      options.beforeWrite?.(chunk, index);
      run.write(chunk);
    }
    const gap = waitFor(run, end, chunks.length);
    if (gap) await gap;
    stoppedEarly = run.hasAnyOutputEnded;
    run.end();
  });
  if (run.parts.length > 0) output.mode = outputModeOf(run, output);
  output.areBoundsLost = !keepsBounds(reader) && (output.mode === 'bytes' || reader === 'byob');
  return { output, trouble, stoppedEarly, endedUnread };
}

/** A deep copy. Bytes get memory of their own, with stray bytes on both sides if there is a margin. */
export function ownCopy(chunk: unknown, margin = 0): unknown {
  if (!Buffer.isBuffer(chunk)) return snapshot(chunk);
  const memory = allocate(chunk.length + 2 * margin);
  if (margin > 0) memory.fill('#');
  memory.set(chunk, margin);
  return margin > 0 ? memory.subarray(margin, -margin) : memory;
}

/** Undefined for no wait at all, because even `await undefined` lets microtasks run. */
function waitFor(run: StageRun, pace: Pace, index: number): Promise<void> | undefined {
  if (pace === 'mixed') return waitFor(run, MIXED_PACES[index % MIXED_PACES.length], index);
  if (pace === 'tick' || pace === 'drain') return undefined;
  if (pace === 'microtask') return Promise.resolve();
  return run.sleep({ immediate: 0, timer: 1, idle: IDLE_MS }[pace]);
}

/** How many milliseconds a reader pauses after its `count`th chunk, if it does. */
function pauseAfter(reader: Reader, count: number): number | undefined {
  if (reader === 'eager' || reader === 'late') return undefined;
  // After chunks 1, 2, 4, 8 and so on, with a rush between.
  if (reader === 'fitful' || count > SLOW_CHUNKS)
    return (count & (count - 1)) === 0 ? 1 : undefined;
  return reader === 'sleepy' && count <= SLEEPY_CHUNKS ? 1 : 0;
}

function readerOf(run: StageRun, reader: Reader, output: Output, options: PlayOptions): Observer {
  const { dueSize, like } = options;
  const readResult = resultReader(reader, like?.size);
  const deadline = now() + ENDLESS_MS;
  let progress = 0;
  let isPaused = false;

  return {
    ...options,
    context: (index) => ({
      readResult: index === run.stages.length - 1 ? readResult : undefined,
      ...options.context?.(index),
    }),
    progress: () => `${progress} ${String(options.progress?.())}`,
    stall: () => ({ output: { count: output.chunks.length, unit: 'chunk' }, ...options.stall?.() }),
    data(chunk) {
      const sizeBefore = output.size;
      output.add(chunk);
      options.onOutput?.(chunk, output.chunks.at(-1));
      if (dueSize === undefined ? now() < deadline : sizeBefore <= dueSize) progress++;
      if (output.isOverLimit) return run.finish({ kind: 'stuck', code: 'output-limit' });

      const ms = pauseAfter(reader, output.chunks.length);
      if (ms === undefined || isPaused) return;
      isPaused = true;
      run.output.pause();
      void run.sleep(ms).then(() => {
        isPaused = false;
        run.output.resume();
      });
    },
  };
}
