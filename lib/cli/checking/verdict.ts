// The outcome of any of the library's check calls as plain data, and how a command reports it.
import { TransformCheckError } from '../../check/report/error';
import type { CheckFailure, CheckOutcome, CheckResult } from '../../index';
import { codedError } from '../../options/errors';
import { formatCount, quote } from '../../options/show';
import { describeError, printableLines } from '../failure';
import { approve, complain, note, say } from '../io/output';

const NAME_WIDTH = 16;

export interface PlainFailure {
  check: string;
  message: string;
  /** In base64. */
  chunks?: string[];
  replay: string;
  cause?: string;
  others?: PlainFailure[];
}

/** What `--json` prints. */
export interface ChecksResult {
  ok: boolean;
  checks: CheckOutcome[];
  failures: PlainFailure[];
  shard?: string;
  error?: string;
}

export interface Verdict extends Pick<ChecksResult, 'checks' | 'failures'> {
  /** All the failures in words, if there are any. */
  report?: string;
}

export function emptyResult(): ChecksResult {
  return { ok: false, checks: [], failures: [] };
}

/** Rejects only if the call did for another reason than a failed check. */
export async function verdictOf(call: Promise<CheckResult>): Promise<Verdict> {
  try {
    return { checks: (await call).checks, failures: [] };
  } catch (error) {
    if (!(error instanceof TransformCheckError)) throw error;
    const { checks, failures, message } = error;
    return { checks, failures: failures.map(plainFailure), report: message };
  }
}

/** Fills in the result, and tells the user. `unasked` are the checks that no option asked for. */
export function reportVerdict(verdict: Verdict, result: ChecksResult, unasked: string[]): void {
  const { checks, failures, report = '' } = verdict;
  Object.assign(result, { checks, failures });
  for (const { name, status, reason, runs } of checks) {
    say(`  ${name.padEnd(NAME_WIDTH)}${status}: ${reason ?? formatCount(runs, 'run')}`);
  }
  if (failures.length > 0) {
    complain('FAILED', report);
    return note(`to repeat a run, add its replay string: --replay ${quote(failures[0].replay)}`);
  }
  const passed = checks.filter(({ status }) => status === 'passed').length;
  if (passed === 0) throw codedError('ERR_NOTHING_CHECKED', 'no selected check could run');
  result.ok = true;
  const gaps = [...gapsOf(checks), ...unasked];
  if (gaps.length > 0) say(['not covered:', ...gaps].map(printableLines).join('\n  '));
  approve(`${formatCount(passed, 'check')} passed, ${checks.length - passed} skipped`);
}

/** Each note once, after the names of the checks that have it. */
function gapsOf(checks: CheckOutcome[]): string[] {
  const namesByNote = new Map<string, string[]>();
  for (const { name, notes = [] } of checks) {
    for (const text of notes) namesByNote.set(text, [...(namesByNote.get(text) ?? []), name]);
  }
  return [...namesByNote].map(([text, names]) => `${names.join(', ')}: ${text}`);
}

function plainFailure(failure: CheckFailure): PlainFailure {
  const { check, message, chunks, replay, cause, others } = failure;
  return {
    check,
    message,
    chunks: chunks?.map((chunk) => chunk.toString('base64')),
    replay,
    cause: cause === undefined ? undefined : describeError(cause),
    others: others?.map(plainFailure),
  };
}
