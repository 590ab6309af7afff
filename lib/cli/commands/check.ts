import {
  type CheckFailure,
  type CheckName,
  type CheckOutcome,
  checkRoundTrip,
  checkTransform,
  TransformCheckError,
} from '../../index';
import { formatCount, quote } from '../../options/show';
import { optional, parseDuration, parseWholeNumber } from '../arguments';
import { describeError, usageError } from '../failure';
import { readWhole } from '../io/input';
import { withResult } from '../io/json';
import { approve, complain, note, say } from '../io/output';
import { hostingModule, loadStages } from '../user-module';

const MAX_FILE = 64 * 2 ** 20;
const NAME_WIDTH = 16;

export interface CheckOptions {
  input?: string;
  expected?: string;
  roundTrip?: boolean;
  truncation?: boolean;
  only?: string[];
  skip?: string[];
  seed?: string;
  timeout?: string;
  replay?: string;
  json?: boolean;
}

interface Result {
  ok: boolean;
  checks: CheckOutcome[];
  failures: ReturnType<typeof plainFailure>[];
  error?: string;
}

export function check(file: string, options: CheckOptions): Promise<number> {
  const result: Result = { ok: false, checks: [], failures: [] };
  return hostingModule(file, options, result, () =>
    withResult(options, result, async () => {
      try {
        result.checks = await runChecks(file, options);
        result.ok = true;
        reportPass(result.checks);
      } catch (error) {
        if (!(error instanceof TransformCheckError)) throw error;
        result.checks = error.checks;
        result.failures = error.failures.map(plainFailure);
        reportFailure(error);
      }
    }),
  );
}

async function runChecks(file: string, options: CheckOptions): Promise<CheckOutcome[]> {
  const { roundTrip, truncation, replay } = options;
  if (roundTrip && (truncation || options.expected !== undefined)) {
    throw usageError(`--${truncation ? 'truncation' : 'expected'} does not go with --round-trip`);
  }
  const shared = {
    only: namesIn(options.only),
    skip: namesIn(options.skip),
    seed: optional('--seed', options.seed, parseWholeNumber),
    timeout: optional('--timeout', options.timeout, parseDuration),
    replay,
  };
  const read = (name: string, path: string): Promise<Buffer> => readWhole(name, path, MAX_FILE);
  const input = await optional('--input', options.input, read);
  const expected = await optional('--expected', options.expected, read);
  const makeStages = await loadStages(file);
  if (roundTrip) return (await checkRoundTrip(makeStages, { ...shared, input })).checks;
  if (!input) {
    throw usageError('give --input with a sample file, or --round-trip if the output is the input');
  }
  return (await checkTransform(makeStages, { ...shared, input, expected, truncation })).checks;
}

/** The library checks the names. */
function namesIn(lists: string[] | undefined): CheckName[] | undefined {
  return lists?.flatMap((list) => list.split(/[\s,]+/)).filter(Boolean) as CheckName[] | undefined;
}

function plainFailure({ check, message, chunks, replay, cause }: CheckFailure): object {
  return {
    check,
    message,
    chunks: chunks?.map((chunk) => chunk.toString('base64')),
    replay,
    cause: cause === undefined ? undefined : describeError(cause),
  };
}

function reportPass(checks: CheckOutcome[]): void {
  listChecks(checks);
  const passed = checks.filter(({ status }) => status === 'passed').length;
  approve(`${formatCount(passed, 'check')} passed, ${checks.length - passed} skipped`);
  if (passed === 0) note('nothing was checked');
}

function reportFailure({ checks, failures, message }: TransformCheckError): void {
  listChecks(checks);
  complain('FAILED', message);
  note(`to repeat a run, add its replay string: --replay ${quote(failures[0].replay)}`);
}

function listChecks(checks: CheckOutcome[]): void {
  for (const { name, status, reason, runs } of checks) {
    say(`  ${name.padEnd(NAME_WIDTH)}${status}: ${reason ?? formatCount(runs, 'run')}`);
  }
}
