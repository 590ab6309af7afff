/** One thing that happened to the bytes. `offset` is the first wrong byte of the received stream. */
export interface Fault {
  kind: FaultKind;
  offset: number;
  /**
   * The bytes that are changed, inserted, foreign or missing, where that is known. For `skipped`
   * and `repeated`, the distance of the jump.
   */
  length?: number;
  /** Where the bytes at `offset` come from: in the source, or in the data of `sourceSeed`. */
  sourceOffset?: number;
  sourceSeed?: number;
  /** Where the source goes on after `length` foreign bytes. */
  resumeOffset?: number;
}

export type FaultKind =
  'corrupt' | 'skipped' | 'repeated' | 'inserted' | 'foreign' | 'truncated' | 'extra';

/** The bytes around a fault. */
export interface Excerpt {
  /** Up to 64 bytes that were received just before the fault. */
  before: Buffer;
  /** Up to 256 bytes of each side, from the fault on. */
  expected: Buffer;
  actual: Buffer;
  /** For a text source: the place in the received text, counted from 1, in code points. */
  line?: number;
  column?: number;
}

export interface Finding {
  fault: Fault;
  excerpt: Excerpt;
}

/** Why `all` did not check the stream to its end. */
export type EarlyStop = 'too-many-faults' | 'out-of-step' | 'interrupted';

/** All that is known of a stream that differs from its source. */
export interface Diagnosis {
  findings: Finding[];
  earlyStop?: EarlyStop;
  /** Set if all of the stream was checked. */
  receivedLength?: number;
  /** Whether another replay of the source differed from ours just at the first fault. */
  sourceStrayed: boolean;
}
