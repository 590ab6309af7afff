// Writes for as long as the stages allow, with nobody reading, and sees what piles up.
import { now } from '#platform/timers';
import { Buffer } from '#stream';
import { formatCount } from '../../../options/show';
import { isJoinable, sizeOf } from '../../model/output';
import type { Plan } from '../../model/plan';
import { ownCopy } from '../../running/play';
import type { Run } from '../../running/run';
import { type Fill, fillOf } from '../../running/stage-state';
import type { Subject } from '../../search/subject';

export interface FloodSize {
  bytes: number;
  ms: number;
  largestChunk: number;
  /** How many times longer than usual a blocked writer waits before it takes no for an answer. */
  patience: number;
}

export interface FloodResult {
  bytesTaken: number;
  /** What piled up, in words. Undefined if the stages refused input, or kept little. */
  pile?: string;
  /** Whether all input was taken and gave some output, but too little to judge by. */
  isTrickle?: boolean;
  trouble?: string;
}

const MIB = 2 ** 20;
export const SOUNDING: FloodSize = { bytes: 8 * MIB, ms: 700, largestChunk: 65536, patience: 1 };
export const CONFIRMING: FloodSize = {
  bytes: 96 * MIB,
  ms: 1500,
  largestChunk: 16384,
  patience: 4,
};

const FIRST_CHUNK = 256;
const WRITES_A_DOUBLING = 24;

/** More than any stream holds by default. */
const PILE = { bytes: MIB, chunks: 2000 };
const DEFAULT_MARK = { bytes: 65536, chunks: 16 };

/** How often a buffer must be seen to grow past its mark. One big push is no fault. */
const GROWTHS = 24;

export async function flood(
  subject: Subject,
  plan: Plan,
  data: Buffer,
  size: FloodSize,
): Promise<FloodResult> {
  const run = await subject.session.newRun();
  const quietMs = size.patience * (subject.slowness === 1 ? 20 : 80 + subject.probeMs / 2);
  const gauges = run.stages.map((stage) => new Gauge(stage));
  const out = { bytes: 0, chunks: 0 };
  const isPile = (): boolean => out.bytes > PILE.bytes || out.chunks > PILE.chunks;
  let isReading = plan.flood === 'deserted';
  let isCounting = false;
  let isRefused = false;
  let isExcused = false;
  let pile: string | undefined;

  run.hooks.progress = () => out.bytes + out.chunks;
  run.hooks.done = () => run.finish({ kind: 'conduct', problem: 'it ends before its input does' });
  run.hooks.data = (chunk) => {
    if (isReading) run.output.pause();
    isReading = false;
    if (isJoinable(chunk)) out.bytes += sizeOf(chunk);
    else out.chunks++;
    if (isCounting && isPile()) run.finish();
  };
  const trouble = await run.start(async () => {
    if (isReading) run.output.resume();
    isRefused = !(await pour(run, data, size, quietMs, () =>
      gauges.forEach((gauge) => gauge.look()),
    ));
    const index = gauges.findIndex((gauge) => gauge.isOverflowing);
    if (index >= 0) pile = gauges[index].describe(run.nameOf(index));
    isExcused = run.stages.some(holdsWithinLargeMark);
    if (!isRefused && !pile && !isExcused && !isPile()) {
      // What comes out now, before any end(), was output already and not input held back.
      isCounting = true;
      isReading = false;
      run.output.resume();
      await run.quiet(quietMs);
    }
    run.finish();
  });

  const bytesTaken = run.bytesWritten;
  if (isRefused || (isExcused && !pile)) return { bytesTaken };
  if (isPile()) pile ??= 'its output piled up, or was sent to a reader that had paused';
  const isTrickle = !pile && !trouble && out.bytes > 0;
  return { bytesTaken, pile, isTrickle, trouble: trouble?.problem };
}

/** Gives false if the stages stopped taking input. Chunks hold whole copies of a short input. */
async function pour(
  run: Run,
  data: Buffer,
  size: FloodSize,
  quietMs: number,
  afterWrite: () => void,
): Promise<boolean> {
  const copies = Math.ceil(size.largestChunk / data.length);
  const supply = copies > 1 ? Buffer.alloc(copies * data.length, data) : data;
  const deadline = now() + size.ms;
  const goesOn = (): boolean =>
    run.bytesWritten < size.bytes && (now() < deadline || run.chunksWritten < 3 * GROWTHS);
  for (let offset = 0; !run.isOver && goesOn() && now() < deadline + 4 * size.ms;) {
    const doublings = Math.floor(run.chunksWritten / WRITES_A_DOUBLING);
    const wanted = Math.min(FIRST_CHUNK * 2 ** doublings, size.largestChunk);
    const length = data.length > 4096 ? wanted : Math.ceil(wanted / data.length) * data.length;
    const chunk = supply.subarray(offset, offset + length);
    offset = (offset + chunk.length) % data.length;
    run.write(ownCopy(chunk));
    if (run.isBlocked) await run.quiet(quietMs, run.drained());
    if (run.isBlocked && !run.isOver) return false;
    await run.sleep(0);
    if (!run.isOver) afterWrite();
  }
  return true;
}

/** Follows the output buffer of a stage that shows it. */
class Gauge {
  #fill: Fill | undefined;
  #growths = 0;

  constructor(private readonly stage: unknown) {}

  look(): void {
    const fill = fillOf(this.stage, 'readable');
    if (fill && this.#fill && fill.length > Math.max(fill.mark, this.#fill.length)) this.#growths++;
    this.#fill = fill;
  }

  get isOverflowing(): boolean {
    return this.#growths >= GROWTHS && !!this.#fill && this.#fill.length > 2 * this.#fill.mark;
  }

  describe(name: string): string {
    const { length, countsChunks } = this.#fill as Fill;
    return `${formatCount(length, countsChunks ? 'chunk' : 'byte')} of output piled up in ${name}`;
  }
}

function holdsWithinLargeMark(stage: unknown): boolean {
  return [fillOf(stage, 'readable'), fillOf(stage, 'writable')].some((fill) => {
    if (!fill || fill.length === 0 || fill.length > fill.mark) return false;
    return fill.mark > (fill.countsChunks ? DEFAULT_MARK.chunks : DEFAULT_MARK.bytes);
  });
}
