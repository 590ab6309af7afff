// Watches the buffers of a stage that shows them.
import { type Fill, fillOf, type Side } from '../running/stage-state';
import type { Amount } from './findings';

/** A stream that does not show its limit is taken to have none once it holds this much. */
export const BEYOND_DOUBT: Amount = { bytes: 96 * 2 ** 20, values: 100_000 };

const DEFAULT_MARK: Amount = { bytes: 65536, values: 16 };

/** How often a buffer must be seen to grow past its mark. One big push is no fault. */
export const GROWTHS = 24;

export class BufferWatch {
  #output: Fill | undefined;
  #backlog = 0;
  #countedLength = 0;
  #growths = 0;
  #lastStep = 0;

  constructor(private readonly streamOf: (side: Side) => unknown) {}

  /** The buffer of output at the last look. */
  get output(): Fill | undefined {
    return this.#output;
  }

  /** Whether the next writes may be the first to meet a full buffer. */
  get isNearlyFull(): boolean {
    const output = this.#output;
    return !!output && this.#growths < 2 && output.length + 2 * this.#lastStep >= output.mark;
  }

  get isOverflowing(): boolean {
    const output = this.#output;
    return this.#growths >= GROWTHS && !!output && output.length > 2 * output.mark;
  }

  get holdsBeyondDoubt(): boolean {
    const output = this.#output as Fill;
    return this.isOverflowing && output.length >= BEYOND_DOUBT[unitOf(output)];
  }

  get holdsWithinLargeMark(): boolean {
    return [this.#fill('readable'), this.#fill('writable')].some(isWithinLargeMark);
  }

  /** Before each write. Output that grows while input backs up is one chunk being worked off. */
  look(): void {
    const output = this.#fill('readable');
    this.#lastStep = (output?.length ?? 0) - (this.#output?.length ?? 0);
    this.#output = output;
    const backlog = this.#fill('writable')?.length ?? 0;
    if (
      output &&
      backlog <= this.#backlog &&
      output.length > Math.max(output.mark, this.#countedLength)
    ) {
      this.#growths++;
      this.#countedLength = output.length;
    }
    this.#backlog = backlog;
  }

  /** What the stage was given, without what still waits in its input buffer. */
  lessBacklog(given: Amount): Amount {
    const backlog = this.#fill('writable');
    if (!backlog) return { ...given };
    const unit = unitOf(backlog);
    return { ...given, [unit]: Math.max(0, given[unit] - backlog.length) };
  }

  #fill(side: Side): Fill | undefined {
    return fillOf(this.streamOf(side), side);
  }
}

export function isWithinLargeMark(fill: Fill | undefined): fill is Fill {
  if (!fill) return false;
  return fill.length > 0 && fill.length <= fill.mark && fill.mark > DEFAULT_MARK[unitOf(fill)];
}

function unitOf({ countsChunks }: Fill): keyof Amount {
  return countsChunks ? 'values' : 'bytes';
}
