// Writes a plan's chunks to a run and reads what comes out, both at the plan's pace.
import { now } from '#platform/timers';
import type { Buffer } from '#stream';
import { formatCount, formatNumber } from '../../options/show';
import { allocate } from '../../sources/bytes';
import type { Finding } from '../search/check';
import { MAX_OUTPUT_BYTES, MAX_OUTPUT_CHUNKS, Output } from '../model/output';
import type { Pace, Plan, Reader } from '../model/plan';
import type { Run } from './run';
import { modeOf, preferPulling } from './stage-state';

export interface Outcome {
  output: Output;
  trouble: Finding | undefined;
  /** Whether a stage ended its output before the input had ended, as `head` does. */
  stoppedEarly: boolean;
}

export interface PlayOptions {
  /** Called before each write, with the very chunk that the stage gets. */
  beforeWrite?(chunk: Buffer, index: number): void;
  onOutput?(chunk: unknown, copy: unknown): void;
}

const IDLE_MS = 15;
const LATE_START_MS = 4;
const SLEEPY_CHUNKS = 40;
const VIEW_MARGIN = 8;
const MIXED_PACES: readonly Pace[] = ['tick', 'microtask', 'tick', 'immediate', 'immediate'];

/** With nothing to say how much is due, output alone keeps a run alive for this long. */
const ENDLESS_MS = 60_000;

/** Output beyond `dueSize` is no progress. */
export async function play(
  run: Run,
  plan: Plan,
  chunks: readonly Buffer[],
  dueSize: number | undefined,
  options: PlayOptions = {},
): Promise<Outcome> {
  const { reader = 'eager', writer = 'immediate', end = 'immediate' } = plan;
  const output = new Output();
  let stoppedEarly = true;
  listen(run, reader, output, dueSize, options);
  if (reader === 'pulling' && !run.isOver) preferPulling(run.stages.at(-1));

  const trouble = await run.start(async () => {
    if (reader !== 'late') run.output.resume();
    else void run.rest(LATE_START_MS).then(() => run.output.resume());
    for (const [index, bytes] of chunks.entries()) {
      if (run.isBlocked && (writer === 'immediate' || writer === 'drain')) await run.drained();
      const gap = waitFor(run, writer, index);
      if (gap) await gap;
      if (run.isOver) return;
      const chunk = ownCopy(bytes, plan.views ? VIEW_MARGIN : 0);
      options.beforeWrite?.(chunk, index);
      run.write(chunk);
    }
    const gap = waitFor(run, end, chunks.length);
    if (gap) await gap;
    stoppedEarly = run.hasAnyOutputEnded;
    run.end();
  });
  if (run.stages.length > 0) output.mode = modeOf(run.stages.at(-1));
  return { output, trouble, stoppedEarly };
}

/** A copy in memory of its own, with stray bytes on both sides if there is a margin. */
export function ownCopy(bytes: Buffer, margin = 0): Buffer {
  const memory = allocate(bytes.length + 2 * margin);
  if (margin > 0) memory.fill('#');
  memory.set(bytes, margin);
  return margin > 0 ? memory.subarray(margin, -margin) : memory;
}

/** Undefined for no wait at all, because even `await undefined` lets microtasks run. */
function waitFor(run: Run, pace: Pace, index: number): Promise<void> | undefined {
  if (pace === 'mixed') return waitFor(run, MIXED_PACES[index % MIXED_PACES.length], index);
  if (pace === 'tick' || pace === 'drain') return undefined;
  if (pace === 'microtask') return Promise.resolve();
  return run.sleep({ immediate: 0, timer: 1, idle: IDLE_MS }[pace]);
}

/** How many milliseconds a reader pauses after its `count`th chunk, if it does. */
function pauseAfter(reader: Reader, count: number): number | undefined {
  if (reader === 'slow' || reader === 'pulling') return 0;
  if (reader === 'sleepy') return count <= SLEEPY_CHUNKS ? 1 : 0;
  // After chunks 1, 2, 4, 8 and so on, with a rush between.
  return reader === 'fitful' && (count & (count - 1)) === 0 ? 1 : undefined;
}

function listen(
  run: Run,
  reader: Reader,
  output: Output,
  dueSize: number | undefined,
  options: PlayOptions,
): void {
  const { hooks } = run;
  const deadline = now() + ENDLESS_MS;
  let progress = 0;
  let isPaused = false;

  hooks.progress = () => progress;
  hooks.data = (chunk) => {
    const sizeBefore = output.size;
    output.add(chunk);
    options.onOutput?.(chunk, output.chunks.at(-1));
    if (dueSize === undefined ? now() < deadline : sizeBefore <= dueSize) progress++;
    if (output.isOverLimit) return run.finish(overLimit());

    const ms = pauseAfter(reader, output.chunks.length);
    if (ms === undefined || isPaused) return;
    isPaused = true;
    run.output.pause();
    void run.sleep(ms).then(() => {
      isPaused = false;
      run.output.resume();
    });
  };
  const describeStall = hooks.describeStall;
  hooks.describeStall = () =>
    `${describeStall()}; ${formatCount(output.chunks.length, 'chunk')} had come out`;
}

function overLimit(): Finding {
  const limits = `${MAX_OUTPUT_BYTES / 2 ** 20} MiB or ${formatNumber(MAX_OUTPUT_CHUNKS)} chunks`;
  return { kind: 'stuck', problem: `the output goes on past the checker's limit of ${limits}` };
}
