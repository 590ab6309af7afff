// Writes to fresh stages and only counts what comes out, so that a run costs what the stages cost.
import { Buffer } from '#stream';
import { encodeContent } from '../inputs/callbacks';
import { editedSample } from '../inputs/edits';
import { block, type Code } from '../lines/module';
import type { Edit } from '../model/edit';
import { errorFinding, type Finding } from '../model/finding';
import { sizeOf } from '../model/output';
import { lengthOfSample, type Sample } from '../model/sample';
import { ownCopy } from '../running/own-copy';
import type { StageRun } from '../running/stage-run';
import { type Pen, printWait } from '../script/steps';
import type { Input } from '../script/supply';
import { slownessByKind } from '../search/budget';
import type { Subject } from '../search/subject';

/** Far more output than any input calls for is no progress, and so a hang. */
const OUTPUT_PER_BYTE = 1000;
/** Code that the clock has found slower than this is slower than any that only waits for I/O. */
const SLOWNESS_OF_IO = slownessByKind(new Set(['io']));

export interface Feeder {
  readonly run: StageRun;
  /** Bytes if the call joins its output, and otherwise values. */
  readonly amount: number;
  /** Writes a copy once the stages ask for more, and lets a turn pass. */
  write(chunk: unknown): Promise<void>;
  /** Called for each chunk of output. */
  onOutput?: () => void;
}

/** The input with these edits. With `encode`, it is the content. */
export function sampleWith({ sample, settings }: Subject, edits: readonly Edit[]): Sample {
  return editedSample(sample, edits, settings.grow);
}

/** What the stages get for such a sample. With `trouble`, the caller's `encode` has refused it. */
export async function inputFor(
  { settings, session }: Subject,
  sample: Sample,
): Promise<{ input: Input; trouble?: Finding }> {
  if (!sample.isContent) return { input: sample.values ?? sample.input };
  try {
    return { input: await encodeContent(settings, sample) };
  } catch (error) {
    session.throwIfAborted();
    return { input: [], trouble: errorFinding('encode', error) };
  }
}

/** Values come one by one, whatever the size. */
export function* chunksOf(input: Input, size: number): Iterable<unknown> {
  if (!Buffer.isBuffer(input)) return yield* input;
  for (let at = 0; at < input.length; at += size) yield input.subarray(at, at + size);
}

/** Whether each chunk takes about a millisecond or more, so that very many would take too long. */
export function waitsOnEachChunk({ facts }: Subject): boolean {
  return facts.usesTimers === true || facts.slowness > SLOWNESS_OF_IO;
}

/** `script` ends the input, or finishes the run. Gives what went wrong. */
export async function feed(
  subject: Subject,
  { length, stopsSpins, timeout }: { length: number; stopsSpins: boolean; timeout?: number },
  script: (feeder: Feeder) => Promise<void>,
): Promise<Finding | undefined> {
  const run = await subject.session.newRun(timeout);
  const { comparison, plain } = subject.facts;
  const most = (length + lengthOfSample(subject.sample)) * OUTPUT_PER_BYTE + (plain?.size ?? 0);
  const feeder: Feeder & { amount: number } = {
    run,
    amount: 0,
    async write(chunk) {
      if (run.isBlocked) await run.drained();
      if (!run.isOver) run.write(ownCopy(chunk));
      await run.sleep(0);
    },
  };
  const data = (chunk: unknown): void => {
    const size =
      typeof chunk === 'string' && comparison?.isJoined ? Buffer.byteLength(chunk) : sizeOf(chunk);
    feeder.amount += comparison?.isJoined ? size : 1;
    feeder.onOutput?.();
  };
  const { context } = subject.openingFor({ sizes: [length] });
  const progress = (): number => Math.min(feeder.amount, most);
  return run.start({ context, data, progress, stopsSpins, bodies: 'flowing' }, async () => {
    // The guard covers what follows a wait, such as the work of a generator on the first chunk.
    if (stopsSpins) await run.sleep(0);
    if (run.isOver) return;
    run.output.resume();
    await script(feeder);
  });
}

/** The lines for `Feeder.write`. */
export function printWrite(pen: Pen, chunk: string): Code {
  const { drain, write } = pen.driver;
  return [drain?.(chunk, (wait) => wait) ?? write(chunk), printWait('turn', pen)];
}

/** The lines that write the chunks of `chunksOf(data, size)`. `after` follows each, and may use `at`. */
export function printChunks(pen: Pen, data: string, size: number | undefined, after?: Code): Code {
  if (size === undefined)
    return block(`for (const [at, value] of ${data}().entries())`, [
      printWrite(pen, 'value'),
      after,
    ]);
  return block(`for (let at = 0; at < ${data}.length; at += ${size})`, [
    printWrite(pen, `Buffer.from(${data}.subarray(at, at + ${size}))`),
    after,
  ]);
}
