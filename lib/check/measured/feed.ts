// Writes to fresh stages and only counts what comes out, so that a run costs what the stages cost.
import { Buffer } from '#stream';
import { editedSample } from '../inputs/edits';
import type { Edit } from '../model/edit';
import type { Finding } from '../model/finding';
import { sizeOf } from '../model/output';
import { lengthOfSample } from '../model/sample';
import { ownCopy } from '../running/own-copy';
import type { StageRun } from '../running/stage-run';
import { slownessByKind } from '../search/budget';
import type { Subject } from '../search/subject';

/** Bytes, or values. */
export type Input = Buffer | readonly unknown[];

/** Far more output than any input calls for is no progress, and so a hang. */
const OUTPUT_PER_BYTE = 1000;

export interface Feeder {
  readonly run: StageRun;
  /** Bytes if the call joins its output, and otherwise values. */
  readonly amount: number;
  /** Writes a copy once the stages ask for more, and lets a turn pass. */
  write(chunk: unknown): Promise<void>;
  /** Called for each chunk of output. */
  onOutput?: () => void;
}

export function inputWith({ sample, settings }: Subject, edits: readonly Edit[]): Input {
  const { input, values } = editedSample(sample, edits, settings.grow);
  return values ?? input;
}

/** Values come one by one, whatever the size. */
export function* chunksOf(input: Input, size: number): Iterable<unknown> {
  if (!Buffer.isBuffer(input)) return yield* input;
  for (let at = 0; at < input.length; at += size) yield input.subarray(at, at + size);
}

/** Whether each chunk takes about a millisecond or more, so that very many would take too long. */
export function waitsOnEachChunk({ facts }: Subject): boolean {
  return facts.slowness >= slownessByKind(new Set(['timer']));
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
  return run.start({ context, data, progress, stopsSpins }, () => {
    run.output.resume();
    return script(feeder);
  });
}
