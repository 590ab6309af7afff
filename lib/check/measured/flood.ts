// Writes for as long as one stage allows, with nobody reading it, and sees what piles up. The stages
// before it only feed it, and those after it are left out, so that each is judged by itself.
import { stopwatch } from '#platform/gauges';
import { Buffer } from '#stream';
import { isBytes } from '../../sources/bytes';
import type { Finding } from '../model/finding';
import { isJoinable, sizeOf } from '../model/output';
import type { Plan } from '../model/plan';
import { streamOf } from '../script/describe-stages';
import { aimOf } from '../model/plan';
import { FLOOD_MS } from '../running/limits';
import { ownCopy } from '../running/own-copy';
import type { Observer, StageRun } from '../running/stage-run';
import { type Fill, fillOf } from '../running/stage-state';
import type { Subject } from '../search/subject';
import { BufferWatch, isWithinLargeMark } from './buffers';
import type { Amount } from './findings';

/** What is repeated into a flood: bytes, or values. */
export type Supply = Buffer | readonly unknown[];

export interface FloodSize {
  /** It stops once the stage has taken, or shows that it holds, either of these. */
  enough: Amount;
  /** What waits at the end is counted up to so many values. */
  counted: number;
  largestChunk: number;
  /** How many times longer than usual a blocked writer waits before it counts as refused. */
  patience: number;
  /** Whether it has seen enough, after so many milliseconds. */
  isLongEnough(ms: number, taken: Amount, isOverflowing: boolean): boolean;
}

export interface FloodResult {
  taken: Amount;
  /** What was written for that: into the first stage, or straight into this one. */
  written: Amount;
  /** What was waiting for a reader at the end, as far as it was counted. */
  waiting: Amount;
  /** Whether the stage set a limit: it refused input, or stayed within a large mark. */
  isBounded: boolean;
  /** Whether a buffer of its own was seen to grow past its mark. */
  isOverflowing: boolean;
  /** The queue of a Web stream inside the stage, if that is what set the limit. */
  innerQueue?: Fill;
  /** Whether the flood reached its full size. */
  isFull: boolean;
  hasPile: boolean;
  /** The buffer in which the pile was seen, if it was. */
  buffer?: Fill;
  /** Whether the stage ended before its input did. */
  endedEarly: boolean;
  trouble?: Finding;
}

/** The variant of a flood that goes straight into its stage. */
export const DIRECT = 'direct';

const FIRST_CHUNK = 256;
const WRITES_PER_DOUBLING = 24;
/** How many writes are guarded against a spin as the buffer of output fills. */
const GUARDED_WHEN_FULL = 3;
/** After so many writes the chunks have their largest size. */
const GROWING_WRITES = 12 * WRITES_PER_DOUBLING;
/** How many times the flood's size may be written into the stages before, which may shrink it. */
const UPSTREAM_LOSS = 3;

/** More than any stream holds by default. */
export const PILE: Amount = { bytes: 2 ** 20, values: 2000 };

export function reaches(amount: Amount, bound: Amount): boolean {
  return amount.bytes >= bound.bytes || amount.values >= bound.values;
}

export async function flood(
  subject: Subject,
  plan: Plan,
  data: Supply,
  size: FloodSize,
): Promise<FloodResult> {
  const { facts } = subject;
  const index = aimOf(plan);
  const run = await subject.session.newRun();
  const quietMs = size.patience * refusalMs(subject);
  const buffers = new BufferWatch((side) => streamOf(run, index, side));
  const [given, waiting] = [
    { bytes: 0, values: 0 },
    { bytes: 0, values: 0 },
  ];
  const isByteMode = facts.stages[index]?.outputMode === 'bytes';
  let state: 'reading' | 'paused' | 'counting' = plan.flood === 'deserted' ? 'reading' : 'paused';
  let [isRefused, isExcused, isFull, endedEarly] = [false, false, false, false];
  let taken = given;
  let buffer: Fill | undefined;
  let innerQueue: Fill | undefined;

  const give = (chunk: unknown): void => {
    buffers.look();
    if (isJoinable(chunk)) given.bytes += sizeOf(chunk);
    if (!isJoinable(chunk) || (index === 0 && subject.sample.values)) given.values++;
  };
  const observer: Observer = {
    ...subject.openingFor(plan),
    stopsSpins: subject.session.hasNew([`flood ${plan.flood} ${index} ${plan.variant}`]),
    bodies: 'flowing',
    from: plan.variant === DIRECT ? index : 0,
    upTo: index + 1,
    link: (chunk, from) => (from === index - 1 && give(chunk), chunk),
    progress: () => `${waiting.bytes} ${waiting.values} ${innerQueueOf(run)?.length}`,
    done: () => ((endedEarly = true), run.finish()),
    data(chunk) {
      if (state === 'reading') {
        state = 'paused';
        run.output.pause();
      }
      if (isJoinable(chunk)) waiting.bytes += sizeOf(chunk);
      if (!isByteMode && !isBytes(chunk)) waiting.values++;
      const bound = waiting.values > 0 ? { bytes: size.enough.bytes, values: size.counted } : PILE;
      if (state === 'counting' && reaches(waiting, bound)) run.finish();
    },
  };

  const trouble = await run.start(observer, async () => {
    // The guard covers the promise jobs that follow a wait. A function gets its first chunk as it starts.
    if (facts.stages[0].shape !== 'function') await run.sleep(0);
    if (run.isOver) return;
    if (state === 'reading') run.output.resume();
    const elapsed = stopwatch();
    let guardsLeft = GUARDED_WHEN_FULL;
    for (const chunk of supplyOf(data, size.largestChunk)) {
      taken = buffers.lessBacklog(given);
      isFull = reaches(taken, size.enough) || buffers.holdsBeyondDoubt;
      const written = {
        bytes: run.sizeWritten / UPSTREAM_LOSS,
        values: subject.sample.values ? run.chunksWritten / UPSTREAM_LOSS : 0,
      };
      if (run.isOver || isFull || reaches(written, size.enough)) break;
      if (size.isLongEnough(elapsed(), taken, buffers.isOverflowing)) break;
      if (index === 0) give(chunk);
      run.write(ownCopy(chunk));
      // A guard is expensive, so it is on only for the first chunk of each size, and as the buffer fills.
      const count = run.chunksWritten;
      const isNewSize = count % WRITES_PER_DOUBLING === 0 && count <= GROWING_WRITES;
      run.guardSpins(isNewSize || (buffers.isNearlyFull && guardsLeft-- > 0));
      if ((isRefused = await staysBlocked(run, index, quietMs))) break;
      await run.sleep(0);
    }
    run.guardSpins(false);
    if (run.isOver) return;
    if (buffers.isOverflowing) buffer = buffers.output;
    isExcused = !buffer && buffers.holdsWithinLargeMark;
    if (!isRefused && !buffer && !isExcused && innerQueueOf(run)) {
      // It empties if what follows it takes everything.
      await run.quiet(quietMs);
      innerQueue = innerQueueOf(run);
      isExcused = innerQueue !== undefined;
    }
    if (!isRefused && !buffer && !isExcused) {
      // What comes out now, before any end(), was output already and not input held back.
      state = 'counting';
      run.output.resume();
      await run.quiet(quietMs);
    }
    run.finish();
  });

  // A little input that a decoder has yet to expand is no pile, however large it comes out.
  const hasPile = !!buffer || (reaches(waiting, PILE) && reaches(taken, PILE));
  return {
    taken,
    written: Buffer.isBuffer(data)
      ? { bytes: run.sizeWritten, values: 0 }
      : { bytes: 0, values: run.chunksWritten },
    waiting,
    isBounded: isRefused || isExcused,
    isOverflowing: buffers.isOverflowing,
    innerQueue,
    isFull,
    hasPile,
    buffer,
    endedEarly,
    trouble,
  };
}

/** How long nothing must happen before the stages count as stopped. */
function refusalMs({ facts }: Subject): number {
  return facts.slowness === 1 ? FLOOD_MS.refused : FLOOD_MS.refusedIfSlow + facts.probeMs / 2;
}

/** Node's Web adapters, and so `CompressionStream`, queue thousands of chunks of any size. */
function innerQueueOf({ sandbox }: StageRun): Fill | undefined {
  return sandbox.webWritables
    ?.map((writable) => fillOf(writable, 'writable'))
    .find(isWithinLargeMark);
}

/** A stage before the one at `index` may only be slow, and gets the whole timeout. */
async function staysBlocked(run: StageRun, index: number, quietMs: number): Promise<boolean> {
  for (let waited = 0; run.isBlocked && !run.isOver; waited += quietMs) {
    if (waited > 0 && (run.chain.links[index].isFull || waited > run.timeout)) return true;
    await run.quiet(quietMs, run.drained());
  }
  return false;
}

/** Values in turn, or chunks that grow and that hold whole copies of a short input. */
function* supplyOf(data: Supply, largestChunk: number): Iterable<unknown> {
  if (!Buffer.isBuffer(data)) for (;;) yield* data;
  const copies = Math.ceil(largestChunk / data.length);
  const supply = copies > 1 ? Buffer.alloc(copies * data.length, data) : data;
  for (let offset = 0, count = 0; ; count++) {
    const wanted = Math.min(
      FIRST_CHUNK * 2 ** Math.floor(count / WRITES_PER_DOUBLING),
      largestChunk,
    );
    const length = data.length > 4096 ? wanted : Math.ceil(wanted / data.length) * data.length;
    const chunk = supply.subarray(offset, offset + length);
    offset = (offset + chunk.length) % data.length;
    yield chunk;
  }
}
