import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { optional, parseWholeNumber } from '../arguments';
import { ignoreClosedPipe, STDOUT, writeSome } from '../io/output';

/** A pipe on Linux takes so much whole or not at all, so an interrupt never cuts a number. */
export const BATCH_BYTES = 4096;
/** The longest that a number gets as text. */
const NUMBER_ROOM = 32;
const FULL_PIPE_MS = 1;

export interface ListOptions {
  iter?: string;
  sep?: string;
}

/** Prints values with a separator between and a newline after, and knows how many got out whole. */
export class ListPrinter {
  printed = 0;
  readonly #count: number;
  readonly #separator: string;

  constructor({ iter, sep = '\n' }: ListOptions) {
    this.#count = optional('--iter', iter, parseWholeNumber) ?? Infinity;
    this.#separator = sep;
  }

  /** Ends early, and quietly, if the signal is aborted or the reader has had enough. */
  async print(next: () => string, signal: AbortSignal): Promise<void> {
    // Opening the stream puts a pipe in non-blocking mode, so a stalled reader keeps no signal out.
    void process.stdout;
    try {
      while (this.printed < this.#count && !signal.aborted) {
        await this.#write(this.#batch(next), signal);
        await nextTurn();
      }
      if (this.#separator !== '\n' || this.printed === 0) await writeOut(Buffer.from('\n'), signal);
    } catch (error) {
      ignoreClosedPipe(error);
    }
  }

  /** A line goes out with its end, in case there is no room for that later. */
  #batch(next: () => string): string[] {
    const separator = this.#separator;
    const separatorBytes = Buffer.byteLength(separator);
    const pieces: string[] = [];
    let room = BATCH_BYTES - NUMBER_ROOM - separatorBytes;
    do {
      const value = next();
      const isFirst = this.printed + pieces.length === 0;
      pieces.push(separator === '\n' ? `${value}\n` : isFirst ? value : separator + value);
      room -= Math.max(value.length + separatorBytes, 1);
    } while (room > 0 && this.printed + pieces.length < this.#count);
    return pieces;
  }

  async #write(pieces: string[], signal: AbortSignal): Promise<void> {
    const bytes = Buffer.from(pieces.join(''));
    let written = 0;
    try {
      await writeOut(bytes, signal, (total) => (written = total));
    } finally {
      const isWhole = (piece: string): boolean => (written -= Buffer.byteLength(piece)) >= 0;
      this.printed += written === bytes.length ? pieces.length : pieces.filter(isWhole).length;
    }
  }
}

/** Once the signal is aborted, it no longer waits for room. */
async function writeOut(
  bytes: Buffer,
  signal: AbortSignal,
  onProgress?: (written: number) => void,
): Promise<void> {
  for (let written = 0; written < bytes.length;) {
    const taken = writeSome(STDOUT, bytes, written);
    written += taken;
    onProgress?.(written);
    if (taken > 0) continue;
    if (signal.aborted) return;
    await sleep(FULL_PIPE_MS);
  }
}
