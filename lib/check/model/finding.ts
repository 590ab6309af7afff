// What went wrong in a run, as data. The sentences are made in report/.
import type { Buffer } from '#stream';
import type { StreamMismatchError } from '../../mismatch/mismatch-error';
import type { Hint } from './hint';
import type { Content } from './output';
import type { Plan, SourceFault } from './plan';

/** What an output was held against. */
export type Standard =
  | 'input'
  | 'expected'
  | 'reference'
  | 'forecast'
  | 'plain-run'
  | 'first-run'
  | 'one-chunk'
  | 'same-chunks'
  | 'no-empty-chunks'
  | 'eager-reader'
  | 'plain-pace'
  | 'instance-alone'
  | 'buffers'
  | 'whole-pair'
  | 'given-form';

/** An output as one string, in which patterns can be found whatever the output is made of. */
export interface Transcript {
  /** A character for each byte, or a line for each value. Text and its bytes read the same. */
  readonly text: string;
  /** How many values. Undefined for joined output. */
  readonly count?: number;
}

export interface Sides<T = Content> {
  readonly expected: T;
  readonly actual: T;
}

/** Where a run of stages stood when it hung. */
export interface Stall {
  readonly awaited: 'factory' | 'source' | 'drain' | 'output' | 'finish' | 'close' | 'result';
  readonly written: { readonly size: number; readonly chunks: number; readonly areValues: boolean };
  readonly output?: { readonly count: number; readonly unit: 'byte' | 'chunk' };
}

/** The fields of each finding, by its code. Other folders add theirs to this interface. */
export interface FindingFields {
  difference: { against: Standard; sides: Sides };
  'value-difference': { against: Standard; transcripts: Sides<Transcript> };
  /** For bytes that were verified as they came, and not held. */
  mismatch: { cause: StreamMismatchError };
  'damaged-character': object;
  'normalize-error': object;
  /** A stage's own error. */
  error: object;
  /** A function of the caller's, such as the factory, threw or rejected. */
  'call-error': { call: string };
  'late-error': object;
  'late-output': object;
  escape: object;
  hang: { ms: number; stall: Stall };
  spin: { ms: number };
  'output-limit': object;
  'too-slow': object;
  /** The check has ended the run, which could show no more. */
  'given-up': object;
  /** The input is taken in these chunks, and refused in one. */
  'not-refused': { refusal: Finding };
  'truncation-unnoticed': object;
  'early-finish': { size: number; laterSize: number };
  'swallowed-error': object;
  'source-fault-unnoticed': object;
  'source-left-open': object;
  'chunk-changed': { role: 'emitted' | 'given'; number: number; before: unknown; after: unknown };
  'half-pair': { edge: string };
}

/** What is known of a run beyond its plan, and needed to understand its finding. */
export type Circumstance =
  | { readonly code: 'repeated-plain-run' }
  /** The run was right, and its control was not. */
  | { readonly code: 'wrong-control' }
  | { readonly code: 'size'; readonly size: number; readonly limit?: number; isRepeated: boolean }
  | { readonly code: 'truncated'; readonly length: number; readonly wholeLength: number }
  | { readonly code: 'link-cut'; readonly stage: number; readonly isJoined: boolean }
  | { readonly code: 'source-fault'; readonly fault: SourceFault; readonly stage?: number }
  | { readonly code: 'pair-cut'; readonly stage?: number; readonly pieces: readonly string[] };

export interface FindingBase {
  /** `stuck` is a hang or endless output, which is slow to run again. */
  readonly kind: 'difference' | 'error' | 'escape' | 'stuck' | 'conduct';
  /** The stage at fault, counted from 1. Undefined if there is only one, or it is not known. */
  readonly stage?: number;
  /** What the code under test gave or threw. */
  readonly cause?: unknown;
  readonly circumstance?: Circumstance;
  /** The likely cause, where the runs themselves are the evidence. */
  readonly hint?: Hint;
  /** The chunks that matter, if those are not the ones that the plan writes. */
  readonly chunks?: readonly Buffer[];
  /** For a difference between two runs: the plan of the other. */
  readonly control?: Plan;
  /** Whether an error of the stream's own would have been a fine outcome. */
  readonly mayRefuse?: boolean;
  /** Whether the same cuts go wrong in a plain run too, so that they may be the whole cause. */
  readonly needsOnlyCuts?: boolean;
  /** Whether the same cuts do no harm without the text that was put into the input. */
  readonly needsEdits?: boolean;
  /** For a hang that was given less than the whole timeout: whether work was under way too. */
  readonly doubt?: 'short-wait' | 'still-busy';
}

export type FindingCode = keyof FindingFields;

export type FindingOf<Code extends FindingCode> = {
  [One in Code]: FindingBase & { readonly code: One } & Readonly<FindingFields[One]>;
}[Code];

export type Finding = FindingOf<FindingCode>;

/** Why a run gave no verdict, or what a pass leaves open. The finding is worded after the text. */
export interface Remark {
  readonly text: string;
  readonly finding?: Finding;
}

/** Undefined is a pass. */
export type Verdict = Finding | (Remark & { readonly kind: 'none' | 'noted' }) | undefined;

/** For a run that shows nothing either way. */
export function noVerdict(text: string, finding?: Finding): Verdict {
  return { kind: 'none', text, finding };
}

export function passWithNote(text: string, finding?: Finding): Verdict {
  return { kind: 'noted', text, finding };
}

export function isFinding(verdict: Verdict): verdict is Finding {
  return verdict !== undefined && verdict.kind !== 'none' && verdict.kind !== 'noted';
}

/** The `code` of the error behind a finding. */
export function errorCodeOf({ cause }: Finding): unknown {
  return (Object(cause) as { code?: unknown }).code;
}

/** Whether a stream refused its input in the proper way. */
export function isOwnError(finding: Finding): boolean {
  const isInTime = finding.code === 'error' || finding.code === 'call-error';
  return isInTime && errorCodeOf(finding) !== 'ERR_STREAM_PUSH_AFTER_EOF';
}

export function errorFinding(call: string, error: unknown): Finding {
  return { kind: 'error', code: 'call-error', call, cause: error };
}

export function escapeFinding(error: unknown): Finding {
  return { kind: 'escape', code: 'escape', cause: error };
}
