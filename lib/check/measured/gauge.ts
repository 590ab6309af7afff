import { formatCount } from '../../options/show';
import { type Fill, fillOf, type Side } from '../running/stage-state';

/** An amount of data. Bytes and text count in `bytes`, and objects in `values`. */
export interface Amount {
  bytes: number;
  values: number;
}

/** A stream that does not show its limit is taken to have none once it holds this much. */
export const BEYOND_DOUBT: Amount = { bytes: 96 * 2 ** 20, values: 100_000 };

const DEFAULT_MARK: Amount = { bytes: 65536, values: 16 };

/** How often a buffer must be seen to grow past its mark. One big push is no fault. */
export const GROWTHS = 24;

/** Follows the buffers of a stage that shows them. */
export class Gauge {
  #output: Fill | undefined;
  #backlog = 0;
  #countedLength = 0;
  #growths = 0;

  constructor(private readonly streamOf: (side: Side) => unknown) {}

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
    const output = (this.#output = this.#fill('readable'));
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

  /** What the stage was given, without what still waits at its door. */
  lessBacklog(given: Amount): Amount {
    const backlog = this.#fill('writable');
    if (!backlog) return { ...given };
    const unit = unitOf(backlog);
    return { ...given, [unit]: Math.max(0, given[unit] - backlog.length) };
  }

  describe(name: string): string {
    return describePile(this.#output as Fill, name);
  }

  #fill(side: Side): Fill | undefined {
    return fillOf(this.streamOf(side), side);
  }
}

export function isWithinLargeMark(fill: Fill | undefined): fill is Fill {
  if (!fill) return false;
  return fill.length > 0 && fill.length <= fill.mark && fill.mark > DEFAULT_MARK[unitOf(fill)];
}

export function describePile({ length, countsChunks }: Fill, name: string): string {
  return `${formatCount(length, countsChunks ? 'chunk' : 'byte')} of output piled up in ${name}`;
}

function unitOf({ countsChunks }: Fill): keyof Amount {
  return countsChunks ? 'values' : 'bytes';
}
