import { invalidValue } from '../../options/errors';
import { quote } from '../../options/show';
import { parseSize } from '../../options/size';
import { optional, parseDuration, parseName, parseWholeNumber } from '../arguments';
import { namesIn } from '../checking/flags';
import { type Goal, withCheckProgress } from '../checking/progress';
import { parseValues } from '../checking/values-file';
import { emptyResult, reportVerdict } from '../checking/verdict';
import { formatShard, parseShard } from '../data/shard';
import { usageError } from '../failure';
import { verdictOfStory } from '../host/ending';
import { runHosted } from '../host/hosting';
import { FUNCTION_OPTIONS, type FunctionTargets, type Job, type Subject } from '../host/job';
import { readWhole } from '../io/input';
import { interruptible } from '../io/interrupt';
import { type ResultOptions, withResult } from '../io/json';

const MAX_FILE = 64 * 2 ** 20;

export interface CheckOptions extends ResultOptions, FunctionTargets {
  /** Those of `--command`. */
  programs?: string[];
  input?: string;
  expected?: string;
  expectedJson?: string;
  roundTrip?: boolean;
  records?: boolean;
  truncation?: true | string;
  thorough?: boolean;
  also?: string[];
  only?: string[];
  skip?: string[];
  maxSize?: string;
  seed?: string;
  timeout?: string;
  replay?: string;
  explore?: string;
  shard?: string;
}

export function check(module: string | undefined, options: CheckOptions): Promise<number> {
  const described = { ...options, subject: module, target: options.programs };
  return withResult(described, emptyResult(), async (result) => {
    const job = await jobOf(module, options);
    result.shard = job.scope.shard && formatShard(job.scope.shard);
    const goal = { runs: job.options.explore, ms: job.scope.exploreMs };
    const story = await interruptible((signal) =>
      withCheckProgress((onRun) => runHosted(job, { signal, onRun }), goal),
    );
    const name = module === undefined ? 'the checker' : quote(module);
    reportVerdict(verdictOfStory(story, name), result, unaskedBy(options));
  });
}

async function jobOf(module: string | undefined, options: CheckOptions): Promise<Job> {
  refuseConflicts(options);
  const { roundTrip = false, truncation, records, thorough, replay } = options;
  const subject = subjectOf(module, options.programs);
  const { runs, ms } = optional('--explore', options.explore, parseGoal) ?? {};
  const shard = options.shard === undefined ? undefined : parseShard(options.shard);
  const settings = {
    explore: runs,
    records,
    thorough,
    replay,
    truncation: typeof truncation === 'string' ? parseTruncation(truncation) : truncation,
    also: namesIn(options.also),
    only: namesIn(options.only),
    skip: namesIn(options.skip),
    maxSize: optional('--max-size', options.maxSize, parseSize),
    seed: optional('--seed', options.seed, parseWholeNumber),
    timeout: optional('--timeout', options.timeout, parseDuration),
    input: await optional('--input', options.input, readFile),
    expected:
      (await optional('--expected', options.expected, readFile)) ??
      (await optional('--expected-json', options.expectedJson, readValues)),
  };
  if (!roundTrip && !settings.input) {
    throw usageError('give --input with a sample file, or --round-trip if the output is the input');
  }
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  const functions = Object.fromEntries(FUNCTION_OPTIONS.map((name) => [name, options[name]]));
  const scope = { shard, exploreMs: ms };
  return { subject, functions, scope, isRoundTrip: roundTrip, options: Object.fromEntries(given) };
}

function refuseConflicts(options: CheckOptions): void {
  const { roundTrip, truncation, input, expected, expectedJson } = options;
  const pairs = [
    ['--truncation', truncation, '--round-trip', roundTrip],
    ['--expected', expected, '--round-trip', roundTrip],
    ['--expected-json', expectedJson, '--round-trip', roundTrip],
    ['--expected-json', expectedJson, '--expected', expected],
  ] as const;
  for (const [name, value, otherName, other] of pairs) {
    if (value === undefined || other === undefined) continue;
    throw usageError(`${name} does not go with ${otherName}`);
  }
  if (options.maxSize !== undefined && !roundTrip) {
    throw usageError('--max-size goes only with --round-trip');
  }
  if (input === '-' && (expected ?? expectedJson) === '-') {
    throw usageError('standard input can hold the input or the expected output, but not both');
  }
}

function subjectOf(module: string | undefined, commands: string[] | undefined): Subject {
  if (module !== undefined && !commands) return { module };
  if (module !== undefined) {
    const advice = "put the whole command in quotes, as in --command 'sed s/a/b/'";
    throw usageError(`${quote(module)} does not go with --command: ${advice}`);
  }
  if (!commands) throw usageError('give a module to check, or --command');
  if (commands.some((command) => !command.trim())) throw usageError('--command is empty');
  return { commands };
}

/** A bare number counts runs. */
function parseGoal(name: string, text: string): Goal {
  try {
    if (/[smh]/i.test(text)) return { ms: parseDuration(name, text) };
    const runs = parseWholeNumber(name, text);
    if (runs > 0) return { runs };
  } catch {
    // The message below names both forms.
  }
  throw invalidValue(name, text, 'a number of runs such as 50000, or a time such as 30s or 10min');
}

function parseTruncation(text: string): 'records' {
  return parseName('--truncation', text, ['records']);
}

function readFile(option: string, file: string): Promise<Buffer> {
  return readWhole(option, file, MAX_FILE);
}

async function readValues(option: string, file: string): Promise<unknown[]> {
  return parseValues(option, file, await readFile(option, file));
}

function unaskedBy({ thorough, also, only, replay }: CheckOptions): string[] {
  if (only || replay !== undefined) return [];
  return [
    ...(thorough ? [] : ['other inputs, long inputs and bad input: add --thorough']),
    ...(also ? [] : ['claims such as latency, memory and scaling: name them in --also']),
  ];
}
