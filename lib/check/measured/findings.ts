// The findings of the checks that go by a measurement. report/measured-wording.ts words them.
import type { Transcript } from '../model/finding';
import type { Fill } from '../running/stage-state';

/** An amount of data. Bytes and text count in `bytes`, and objects in `values`. */
export interface Amount {
  bytes: number;
  values: number;
}

/** Live memory after so many bytes or values were written. */
export interface MemorySample {
  readonly written: number;
  readonly live: number;
}

/** The CPU time of a run, and the length of its input. */
export interface Timing {
  readonly length: number;
  readonly ms: number;
}

declare module '../model/finding' {
  interface FindingFields {
    /** `buffer` is undefined if the output was not seen in a buffer, and only came out afterwards. */
    'pile-up': {
      /** What the stage took, and what was written for that into the first, or straight into it. */
      taken: Amount;
      written: Amount;
      /** Whether random bytes were written in place of the input. */
      isRandom: boolean;
      buffer?: Fill;
      style: 'node' | 'web' | 'pulling';
    };
    'source-pile-up': { buffer?: Fill };
    /** `freedBy` is the further input that brought the record out. */
    'record-withheld': { amount: number; expected: Transcript; freedBy?: 'record' | 'line-feed' };
    'nothing-before-end': object;
    /** `least` is the amount of output that shows that it has found its place again. */
    'silent-after-stray': { records: number; least: number };
    'memory-growth': {
      samples: readonly MemorySample[];
      /** Undefined for values. */
      chunkSize?: number;
      /** Whether it grows only if the records differ. */
      isCache: boolean;
    };
    'time-growth': {
      dimension: 'word' | 'records' | 'chunk';
      /** For a quarter of the input, for half, and for all. */
      timings: readonly Timing[];
      areValues: boolean;
      /** Whether the same input is quick in the other chunking. */
      dependsOnChunks: boolean;
    };
    'value-count': { expected: number; actual: number };
    /** Short records are refused, but taken in chunks of `takenIn` bytes, or in one if that is undefined. */
    'chunk-refused': { takenIn?: number };
  }
}
