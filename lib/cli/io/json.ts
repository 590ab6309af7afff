// The one way out of a command that gives a verdict: its exit code, `--json` and `--junit`.
import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { describeError, EXIT, usageError } from '../failure';
import { junitReport, type Reportable } from './junit';
import { print } from './output';
import { checkWritable, saveFile } from './save';

export interface ResultOptions {
  json?: boolean;
  junit?: string;
  /** The running command, such as `streamproof verify`. The program sets it. */
  command?: string;
  /** The file or folder that it works on, as it was typed. */
  subject?: string;
  /** What else it works on, in place of `subject`. Only its digest is saved, as it may hold secrets. */
  target?: readonly string[];
  input?: string;
}

/** Options that make no other test of a run, or that may change between runs of one. */
const NO_PART_OF_NAME = ['json', 'junit', 'all', 'header', 'timeout'];

/**
 * Runs work that fills in `result`, and gives the exit code. The result is printed and saved once,
 * however the work ends.
 */
export async function withResult<Result extends Reportable>(
  options: ResultOptions,
  result: Result,
  work: (result: Result) => Promise<void>,
): Promise<number> {
  const recorded = (step: () => Promise<void>): Promise<void> =>
    step().catch((error: unknown) => {
      Object.assign(result, { ok: false, error: describeError(error) });
      throw error;
    });
  try {
    await recorded(() => withJunit(options, result, () => recorded(() => work(result))));
    return result.ok ? EXIT.pass : EXIT.fail;
  } finally {
    if (options.json) print(`${JSON.stringify(result)}\n`);
  }
}

async function withJunit(
  options: ResultOptions,
  result: Reportable,
  work: () => Promise<void>,
): Promise<void> {
  const { junit, command = 'streamproof', subject, input } = options;
  if (junit === undefined) return work();
  if ([subject, input].some((file) => file && resolve(file) === resolve(junit))) {
    throw usageError('--junit would replace the data with the report: give it another name');
  }
  await checkWritable('--junit', junit);
  const start = performance.now();
  let isBroken = true;
  try {
    await work();
    isBroken = false;
  } finally {
    const seconds = (performance.now() - start) / 1000;
    const run = { command, subject, digest: digestOf(options), seconds, isBroken };
    await saveFile(junit, Buffer.from(junitReport(result, run)));
  }
}

/** Data from standard input has no name, so the name of the report tells it from other data. */
function digestOf(options: ResultOptions): string {
  const isNamed = options.subject ?? options.target;
  const entries = Object.entries(options).filter(([name]) => !NO_PART_OF_NAME.includes(name));
  const identity = JSON.stringify([entries.sort(), isNamed ? '' : options.junit]);
  return `#${createHash('sha256').update(identity).digest('hex').slice(0, 8)}`;
}
