// The one way out of a command that gives a verdict: its exit code, `--json` and `--junit`.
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
}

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
  { junit, command = 'streamproof', subject }: ResultOptions,
  result: Reportable,
  work: () => Promise<void>,
): Promise<void> {
  if (junit === undefined) return work();
  if (subject && resolve(subject) === resolve(junit)) {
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
    await saveFile(
      junit,
      Buffer.from(junitReport(result, { command, subject, seconds, isBroken })),
    );
  }
}
