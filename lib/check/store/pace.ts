// A store that has read a body, and is still sending it on, shows nothing of that. So how long it
// may be silent, and when it has gone idle, is judged by the calls that it has finished.
import { MAX_DELAY_MS } from '../../options/validate';
import { STORE_MS } from '../running/limits';

/** The time of a smaller object is mostly latency, which does not grow with the size. */
export const TELLING_SIZE = 1_000_003;

const PATIENCE = 4;
/** It is idle once it has been silent for so many times the tail of a put. */
const IDLE_TAILS = 2;
const RECENT_TAILS = 3;

export class StorePace {
  #largest = 0;
  #msForLargest = 0;
  #tails: number[] = [];

  /** Whether it has seen an object from which the time of a bigger one can be told. */
  get isKnown(): boolean {
    return this.#largest >= TELLING_SIZE;
  }

  /** After so long without a read, the store has done all that it can with what it was given. */
  get idleMs(): number {
    const { least, most } = STORE_MS.idle;
    return Math.min(least + IDLE_TAILS * Math.max(0, ...this.#tails), most);
  }

  /** How long the store may be silent over so many bytes, whatever the timeout. */
  patienceFor(bytes: number): number {
    const expectedMs = (this.#msForLargest * bytes) / Math.max(this.#largest, TELLING_SIZE);
    return Math.min(Math.ceil(PATIENCE * expectedMs), MAX_DELAY_MS);
  }

  /** For a put or a get that was never kept waiting. */
  noteTransfer(bytes: number, ms: number): void {
    if (bytes < this.#largest) return;
    this.#msForLargest = bytes > this.#largest ? ms : Math.max(ms, this.#msForLargest);
    this.#largest = bytes;
  }

  /** The tail of a put is the time from the end of its body until it resolves. */
  noteTail(ms: number): void {
    this.#tails = [...this.#tails, ms].slice(-RECENT_TAILS);
  }
}
