import { showOnce } from '../options/show-once';
import type { Recipe } from '../sources/recipe';
import type { ErrorResponse } from './error-response';
import type { Diagnosis, Excerpt, Fault, FaultKind } from './fault';
import { writeReport } from './report';
import { describeForCallback } from './wording';

const WINDOW = 16;

/** The bytes of a stream were not those of its source. It repeats the fields of the first fault. */
export class StreamMismatchError extends Error implements Fault {
  static {
    // Vitest and Mocha would follow the report with a long decimal diff of the two windows.
    Object.defineProperty(this.prototype, 'showDiff', { value: false, writable: true });
    this.prototype.name = 'StreamMismatchError';
  }

  readonly code = 'ERR_STREAM_MISMATCH';
  declare readonly kind: FaultKind;
  declare readonly offset: number;
  declare readonly length?: number;
  declare readonly sourceOffset?: number;
  declare readonly sourceSeed?: number;
  declare readonly resumeOffset?: number;
  /** For a text source: the place of the first fault, counted from 1. */
  declare readonly line?: number;
  declare readonly column?: number;
  /** The HTTP status, if the readable was a response and that was 300 or more. */
  declare readonly status?: number;
  /** Up to 16 bytes of each side, from `offset` on. */
  readonly expected: Buffer;
  readonly actual: Buffer;
  readonly faults: readonly Fault[];
  /** The bytes around each of `faults`, in the same order. */
  declare readonly excerpts: readonly Excerpt[];
  /** The full text. */
  readonly report: string;

  /** @internal */
  constructor(
    diagnosis: Diagnosis,
    recipe: Recipe,
    options: ErrorOptions & { isForCallback: boolean; response?: ErrorResponse },
  ) {
    const { findings } = diagnosis;
    const [{ fault, excerpt }] = findings;
    const { expected, actual, line, column } = excerpt;
    const report = writeReport(diagnosis, recipe, options.response);
    super(options.isForCallback ? describeForCallback(fault, recipe.wordSize) : report, options);
    Object.assign(this, fault, line !== undefined && { line, column });
    if (options.response) this.status = options.response.status;
    this.expected = expected.subarray(0, WINDOW);
    this.actual = actual.subarray(0, WINDOW);
    this.faults = findings.map((finding) => finding.fault);
    this.report = report;
    Object.defineProperty(this, 'excerpts', { value: findings.map((finding) => finding.excerpt) });
    showOnce(this);
  }
}
