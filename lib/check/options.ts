import { validateChoice, validateInteger, validateNumber, MAX_DELAY_MS } from '../options/validate';
import { invalidType, invalidValue } from '../options/errors';
import type { Source } from '../sources/source';
import { CHECK_NAMES, type CheckName } from './search/check';
import { parseReplay, type Replay } from './report/replay';

export interface CheckRoundTripOptions {
  /** At most 64 MiB. Without it, the checker brings text, binary data and a long input. */
  input?: Source;
  /** Picks the random cuts and inputs. 0 by default. */
  seed?: number;
  only?: CheckName | readonly CheckName[];
  skip?: CheckName | readonly CheckName[];
  /** A run hangs once it has made no progress for this many milliseconds. 4,000 by default. */
  timeout?: number;
  /** The `replay` of a failure: makes only that run. */
  replay?: string;
}

export interface CheckTransformOptions extends CheckRoundTripOptions {
  /** One ordinary input, of at most 64 MiB. */
  input: Source;
  /** The right output: bytes, or an array of values. Without it, the one-chunk run is right. */
  expected?: Source | readonly unknown[];
  /** Whether input that is cut short must give an error. */
  truncation?: boolean;
}

export interface Selection {
  only?: readonly CheckName[];
  skip: readonly CheckName[];
  replay?: Replay;
}

export const SHARED_OPTIONS = ['input', 'seed', 'only', 'skip', 'timeout', 'replay'] as const;

const DEFAULT_TIMEOUT_MS = 4000;

export function parseShared(
  options: CheckRoundTripOptions,
): Selection & { seed: number; timeout: number } {
  const { seed = 0, timeout = DEFAULT_TIMEOUT_MS } = options;
  const replay = options.replay === undefined ? undefined : parseReplay(options.replay);
  const only = options.only === undefined ? undefined : parseNames('only', options.only);
  const skip = parseNames('skip', options.skip ?? []);
  if ((only ?? CHECK_NAMES).every((name) => skip.includes(name))) {
    throw invalidValue(only ? 'only' : 'skip', only ?? skip, 'a list that leaves a check to run');
  }
  validateInteger('seed', seed, 0, Number.MAX_SAFE_INTEGER);
  return {
    only,
    skip,
    replay,
    seed: replay?.input ? replay.seed : seed,
    timeout:
      timeout === Infinity ? MAX_DELAY_MS : validateNumber('timeout', timeout, 1, MAX_DELAY_MS),
  };
}

export function reasonToLeaveOut(
  name: CheckName,
  { only, skip, replay }: Selection,
): string | undefined {
  if (replay) return name === replay.check ? undefined : 'the replay is of another check';
  if (skip.includes(name)) return 'it is named in skip';
  return only && !only.includes(name) ? 'it is not named in only' : undefined;
}

function parseNames(option: string, names: unknown): CheckName[] {
  if (typeof names !== 'string' && !Array.isArray(names)) {
    throw invalidType(option, names, 'the name of a check, or an array of names');
  }
  return [names].flat().map((name: unknown) => {
    const typed = typeof name === 'string' ? name.trim().toLowerCase() : name;
    return validateChoice(`each name in ${option}`, typed, CHECK_NAMES);
  });
}
