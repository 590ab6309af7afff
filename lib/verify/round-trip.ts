import { validateNumber, validateOptions, MAX_DELAY_MS } from '../options/validate';
import { invalidType, invalidValue } from '../options/errors';
import { CHUNK_SIZE, type Cursor, type Recipe } from '../sources/recipe';
import { type Source, toRecipe } from '../sources/source';
import { splittingCharacters } from '../sources/split-characters';
import { CursorStream } from '../streams/cursor-stream';
import type { Stage } from '../ports/stage';
import { runVerification, type VerifyOptions, type VerifyResult } from './run';
import { StageFeed } from './stage-feed';

export interface RoundTripOptions extends VerifyOptions {
  /** Fail when no data has moved for this many milliseconds. By default there is no limit. */
  timeout?: number;
}

/**
 * Sends `source` through the stages in turn, and resolves if the same bytes come out. It rejects
 * with a `StreamMismatchError` if they differ, and with a stage's own error if one fails.
 */
export async function roundTrip(
  source: Source,
  stages: readonly Stage[],
  options?: RoundTripOptions,
): Promise<VerifyResult> {
  const settings = validateOptions(options, ['all', 'signal', 'onProgress', 'timeout']);
  const timeout = settings.timeout === Infinity ? undefined : settings.timeout;
  if (timeout !== undefined) validateNumber('timeout', timeout, 1, MAX_DELAY_MS);
  const recipe = toRecipe(source);
  checkStages(stages);
  return runVerification(
    recipe,
    settings,
    (listener) => new StageFeed(() => streamOf(recipe), stages, listener, timeout),
  );
}

/** In the chunks that a stage would get from a file or a socket. */
function streamOf(recipe: Recipe): CursorStream {
  const options = { highWaterMark: CHUNK_SIZE };
  const isUneven = recipe.splitsCharacters;
  const open = (): Cursor => recipe.open(0, { ...options });
  return new CursorStream(isUneven ? () => splittingCharacters(open()) : open, options, {
    maxSize: Infinity,
    defaultSize: CHUNK_SIZE,
    isUneven,
  });
}

function checkStages(stages: unknown): void {
  if (!Array.isArray(stages)) throw invalidType('stages', stages, 'an array of stages');
  // A stream that fed itself would never end.
  const twice: unknown = stages.find(
    (stage, index) => typeof stage === 'object' && stages.indexOf(stage) < index,
  );
  if (twice) throw invalidValue('each stream in stages', twice, 'listed only once');
}
