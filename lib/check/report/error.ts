import type { Buffer } from '#stream';
import { showOnce } from '../../options/show-once';
import { formatCount } from '../../options/show';
import type { CheckName } from './names';

export interface CheckOutcome {
  name: CheckName;
  /** `'failed'` is only found in a `TransformCheckError`. */
  status: 'passed' | 'skipped' | 'failed';
  /** Why it was skipped, or under which other check its failure is reported. */
  reason?: string;
  /** How many times it made the stages and ran them. */
  runs: number;
  /** What it left uncovered, if anything: cuts beyond its budget, a link, the bounds of the output. */
  notes?: string[];
}

export interface CheckResult {
  checks: CheckOutcome[];
}

export interface CheckFailure {
  check: CheckName;
  /** What went wrong, in which run, and the likely cause where there is evidence. */
  message: string;
  /** The written chunks, shrunk, where the chunking matters. For an input of values, those values. */
  chunks?: Buffer[];
  /** Repeats exactly this run, as the `replay` option of the same call. */
  replay: string;
  /** An ES module that shows the fault with Node's streams alone. It ends the message too. */
  snippet?: string;
  /** The error that the code under test gave or threw, unchanged. */
  cause?: unknown;
  /** Up to two further failures of the same check, each with another cause. */
  others?: CheckFailure[];
  /** @internal The code of the finding. It is not enumerable. */
  readonly code?: string;
}

/** Every check that failed in one call. */
export class TransformCheckError extends Error {
  override readonly name = 'TransformCheckError';
  readonly code = 'ERR_TRANSFORM_CHECK';
  /** The message again, for tap, which joins the lines of a message but shows a field as it is. */
  readonly report: string;
  declare readonly failures: CheckFailure[];
  /** Every check, with those that passed or were skipped. */
  declare readonly checks: CheckOutcome[];

  constructor(failures: CheckFailure[], checks: CheckOutcome[] = []) {
    const names = failures.map(({ check }) => check).join(', ');
    const sections = failures.flatMap(({ check, message, others = [] }) => [
      `${check}: ${message}`,
      ...others.map((other) => `${check}, with another cause: ${other.message}`),
    ]);
    super([`${formatCount(failures.length, 'check')} failed: ${names}`, ...sections].join('\n\n'));
    this.report = this.message;
    // Not enumerable, or a test runner would print the message over again as data.
    Object.defineProperties(this, { failures: { value: failures }, checks: { value: checks } });
    showOnce(this);
  }
}
