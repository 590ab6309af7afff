import { setTimeout as sleep } from 'node:timers/promises';
import type { Fixture, RoundTripOptions, StreamMismatchError } from '../../index';
import { roundTrip } from '../../verify/round-trip';
import { formatCount, formatNumber, quote } from '../../options/show';
import { optional, parseDuration } from '../arguments';
import { fixtureOf, type FixtureOptions, parseChoice } from '../data/choice';
import { mismatchOf, reportMismatch, type Verdict, type VerdictOptions } from '../data/verdict';
import { codeOf, describeError, usageError } from '../failure';
import { interruptible } from '../io/interrupt';
import { withResult } from '../io/json';
import { approve, complain } from '../io/output';
import { TOO_LATE, within } from '../io/patience';
import { withProgress } from '../io/progress';
import { type CommandFailure, type ShellCommand, withCommands } from '../shell/commands';

/** Once a run has failed, how long the rest of the evidence may take to come in. */
const EVIDENCE_MS = 1000;

export interface RoundtripOptions extends FixtureOptions, VerdictOptions {
  timeout?: string;
}

interface Result extends Verdict {
  failedCommands?: CommandFailure[];
}

interface Outcome {
  mismatch?: StreamMismatchError;
  stall?: string;
  failures: CommandFailure[];
}

export function roundtrip(commands: string[], options: RoundtripOptions): Promise<number> {
  const described = { ...options, target: commands };
  return withResult<Result>(described, { ok: false, bytes: 0, faults: [] }, async (result) => {
    const data = fixtureOf(parseChoice({ size: '16MiB', ...options }));
    const timeout = optional('--timeout', options.timeout, parseDuration);
    commands.forEach(checkCommand);
    const outcome = await interruptible((signal) =>
      withProgress(data.size, (show) => {
        const onProgress = (bytes: number): void => show((result.bytes = bytes));
        const settings = { all: options.all, timeout, onProgress };
        signal.throwIfAborted();
        const interrupt = new Promise<never>((_, reject) =>
          signal.addEventListener('abort', reject),
        );
        return withCommands(commands, (stages) =>
          Promise.race([run(data, stages, settings), interrupt]),
        );
      }),
    );
    await report(outcome, result, options);
    if (!result.ok) return;
    const through = formatCount(commands.length, 'command');
    approve(`${formatCount(result.bytes, 'byte')} came back unchanged through ${through}`);
  });
}

function checkCommand(command: string): void {
  if (/^\s*[^\s-]/.test(command)) return;
  throw usageError(`${quote(command)} is not a command: put each one in quotes, as in 'gzip -1'`);
}

async function run(
  data: Fixture,
  stages: ShellCommand[],
  settings: RoundTripOptions,
): Promise<Outcome> {
  const outcome: Pick<Outcome, 'mismatch' | 'stall'> = {};
  // A failed command decides the run, even if the others would go on for ever.
  const decided = new Promise<void>((resolve) => {
    for (const stage of stages) void stage.exited.then(() => stage.failure && resolve());
  }).then(() => sleep(EVIDENCE_MS));
  const compare = async (): Promise<void> => {
    const chain = stages.map(({ stage }) => stage);
    outcome.mismatch = await mismatchOf(roundTrip(data, chain, settings));
    if (!outcome.mismatch) outcome.stall = await awaitExits(stages, settings.timeout);
    else await within(EVIDENCE_MS, exitsOf(stages.filter(({ running }) => running?.isOutputOver)));
  };
  try {
    await Promise.race([compare(), decided]);
  } catch (error) {
    const labelOf = (_: string, number: string): string => stages[Number(number) - 1].label;
    if (codeOf(error) === 'ERR_STREAM_TIMEOUT') {
      outcome.stall = describeError(error).replace(/stage (\d+)(?: \([^)]*\))?/, labelOf);
    } else if (codeOf(error) !== 'ERR_COMMAND_FAILED') throw error;
  }
  // Taken now, so that no command is blamed for being ended by us.
  return { ...outcome, failures: stages.flatMap(({ failure }) => failure ?? []) };
}

/** The bytes were right, and each command must still succeed. Gives the words for a stall. */
async function awaitExits(stages: ShellCommand[], timeout?: number): Promise<string | undefined> {
  for (const { running } of stages) running?.hangUp();
  for (const { exited, label } of stages) {
    if ((await within(timeout, exited)) !== TOO_LATE) continue;
    const waited = formatNumber(timeout as number);
    return `No progress for ${waited} ms: the bytes were right, but ${label} did not exit`;
  }
  return undefined;
}

function exitsOf(stages: ShellCommand[]): Promise<unknown> {
  return Promise.all(stages.map(({ exited }) => exited));
}

async function report(outcome: Outcome, result: Result, options: VerdictOptions): Promise<void> {
  const { mismatch, stall, failures } = outcome;
  const problems = failures.map(({ message }) => message);
  if (stall) problems.push(`timed out (--timeout). ${stall}`);
  result.ok = !mismatch && problems.length === 0;
  result.faults = mismatch?.faults ?? [];
  if (failures.length > 0) result.failedCommands = failures;
  if (problems.length > 0) result.error = problems.join('\n');

  for (const problem of problems) complain('FAILED', problem);
  if (mismatch) await reportMismatch(mismatch, result, options);
}
