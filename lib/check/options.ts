// The options of the check calls, and those of them that every call shares.
import { invalidType, invalidValue } from '../options/errors';
import { parseSize, type Size } from '../options/size';
import { spellOption } from '../options/spelling';
import {
  MAX_DELAY_MS,
  validateBoolean,
  validateFunction,
  validateInteger,
  validateKeyword,
  validateNumber,
  validateSignal,
} from '../options/validate';
import type { Source } from '../sources/source';
import type { Settings, Truncation } from './model/settings';
import type { CheckName } from './report/names';
import { parseReplay, type Replay } from './report/replay';
import { HANG_MS } from './running/limits';

type Names = CheckName | readonly CheckName[];

export interface CheckProgress {
  check: CheckName;
  /** How many runs the call has begun, this one included. */
  runs: number;
  /** The replay string of the run that is about to be made. */
  readonly replay: string;
}

export interface CheckOptions {
  /** Picks the random cuts and inputs. 0 by default. */
  seed?: number;
  only?: Names;
  skip?: Names;
  /** Checks to turn on, such as the claims that only the author of the code can make. */
  also?: Names;
  /** Adds the slower checks that are true of every stream. */
  thorough?: boolean;
  /** A run hangs once it has made no progress for this many milliseconds. 4,000 by default. */
  timeout?: number;
  /** The `replay` of a failure: makes only that run. */
  replay?: string;
  signal?: AbortSignal;
  /** Called before each run. */
  onProgress?: (progress: CheckProgress) => void;
}

export interface OutputCheckOptions extends CheckOptions {
  /** With true each chunk of output is a record, and the bounds count. With false it is joined. */
  records?: boolean;
  /** Maps the output of a run, a Buffer or an array of values, before it is compared. */
  normalize?(output: Buffer | unknown[]): unknown;
}

export interface CheckSourceOptions extends OutputCheckOptions {
  /** The right output: bytes, or an array of values. Without it, the plain run is right. */
  expected?: Source | readonly unknown[];
}

export type CheckInput = Source | readonly unknown[];

/** What a function of the input is given. `Text` is what a string becomes. */
type Given<Input, Text> = Input extends readonly (infer Value)[]
  ? Value[]
  : Input extends string
    ? Text
    : Buffer;

/** Any function fits, such as `JSON.parse`. One that is written in place gets its parameter's type. */
type FunctionOf<Argument> = ((argument: Argument) => unknown) | CallableFunction;

interface InputCheckOptions<Input> extends OutputCheckOptions {
  /** An input that is `count` units big, for a format in which no part can be repeated. */
  grow?: (count: number) => Source;
  /** How many runs `explore` makes. Giving it also lets that check change any byte of the input. */
  explore?: number;
  /**
   * For a decoder. `input` is then the content, and the stages get what this gives for it: bytes,
   * text or a readable, or a promise of one. It gets a string, a Buffer or values, as `input` is.
   */
  encode?: FunctionOf<Given<Input, string>>;
  /** The right output for any input, which it gets as a Buffer or as values. If it throws, the input is not valid. */
  reference?: FunctionOf<Given<Input, Buffer>>;
}

export interface CheckRoundTripOptions<
  Input extends CheckInput = CheckInput,
> extends InputCheckOptions<Input> {
  /** At most 64 MiB, or values. Without it, the checker brings text, binary data and a long input. */
  input?: Input;
  /** The largest size that `sizes` tries. */
  maxSize?: Size;
}

export interface CheckTransformOptions<Input extends CheckInput = CheckInput>
  extends InputCheckOptions<Input>, CheckSourceOptions {
  /** One ordinary input of at most 64 MiB, or an array of values for stages that take objects. */
  input: Input;
  /** Whether input that is cut short must give an error. */
  truncation?: Truncation;
}

export const SHARED_OPTIONS = [
  'seed',
  'only',
  'skip',
  'also',
  'thorough',
  'timeout',
  'replay',
  'signal',
  'onProgress',
] as const;

type AnyOptions = Partial<CheckRoundTripOptions & CheckTransformOptions>;

/** `names` are those of the checks that the call has. */
export function parseSettings(
  call: Settings['call'],
  options: AnyOptions,
  names: readonly string[],
): { settings: Settings; replay?: Replay } {
  const { seed = 0, timeout = HANG_MS.stages } = options;
  const optional = <T>(
    name: keyof AnyOptions,
    parse: (name: string, value: never) => T,
  ): T | undefined =>
    options[name] === undefined ? undefined : parse(name, options[name] as never);
  const parseList = (name: string, value: unknown): string[] => parseNames(name, value, names);

  const replay = optional('replay', (_, text) => parseReplay(text, names));
  const also = optional('also', parseList) ?? [];
  const only = optional('only', parseList)?.concat(also);
  const skip = parseList('skip', options.skip ?? []);
  if ((only ?? names).every((name) => skip.includes(name))) {
    throw invalidValue(only ? 'only' : 'skip', only ?? skip, 'a list that leaves a check to run');
  }
  const truncation = parseTruncation(options.truncation);
  validateInteger('seed', seed, 0, Number.MAX_SAFE_INTEGER);
  optional('onProgress', validateFunction);
  const settings: Settings = {
    call,
    only,
    skip,
    named: [
      ...(only ?? also),
      ...(truncation ? ['truncation'] : []),
      ...(options.explore === undefined ? [] : ['explore']),
      ...(replay ? [replay.check] : []),
    ],
    thorough: optional('thorough', validateBoolean) ?? false,
    replayed: replay?.check,
    seed:
      replay?.input || (replay && (call === 'store' || call === 'http'))
        ? (replay.seed ?? 0)
        : seed,
    timeout:
      timeout === Infinity ? MAX_DELAY_MS : validateNumber('timeout', timeout, 1, MAX_DELAY_MS),
    isTimeoutDefault: options.timeout === undefined,
    truncation,
    records: optional('records', validateBoolean) ?? replay?.records,
    normalize: optional('normalize', validateFunction),
    grow: optional('grow', validateFunction),
    explore: optional('explore', (name, runs) =>
      validateInteger(name, runs, 1, Number.MAX_SAFE_INTEGER),
    ),
    encode: optional('encode', validateFunction),
    reference: optional('reference', validateFunction),
    maxSize: optional('maxSize', parseSize),
    signal: validateSignal(options.signal),
  };
  return { settings, replay };
}

/** What the loop calls before each run, for the caller's `onProgress`. */
export function progressTo<Step extends { check: { name: string } }>(
  onProgress: CheckOptions['onProgress'],
  replayOf: (step: Step) => string,
): (step: Step) => void {
  let runs = 0;
  return (step) =>
    onProgress?.({
      check: step.check.name as CheckName,
      runs: ++runs,
      get replay() {
        return replayOf(step);
      },
    });
}

function parseNames(option: string, value: unknown, names: readonly string[]): string[] {
  if (typeof value !== 'string' && !Array.isArray(value)) {
    throw invalidType(option, value, 'the name of a check, or an array of names');
  }
  return [value]
    .flat()
    .map((name: unknown) => validateKeyword(`each name in ${spellOption(option)}`, name, names));
}

function parseTruncation(value: unknown): Truncation | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'boolean' || typeof value === 'function') return value as Truncation;
  if (typeof value === 'string' && value.trim().toLowerCase() === 'records') return 'records';
  throw invalidType('truncation', value, "true, false, 'records' or a function of the length");
}
