import { invalidType, invalidValue } from '../options/errors';
import { classNameOf, printable, shorten } from '../options/show';
import { CHUNK_SIZE, type Cursor, type Recipe } from '../sources/recipe';
import { type Source, toRecipe } from '../sources/source';
import { splittingCharacters } from '../sources/split-characters';
import { CursorStream } from '../streams/cursor-stream';
import { discardStage, openStage } from '../ports/open';
import type { StagePort } from '../ports/port';
import { adapterOf, type Stage } from '../ports/stage';
import { parseVerifyOptions, runVerification, type VerifyOptions, type VerifyResult } from './run';
import { StageFeed, type StageOpener } from './stage-feed';

export type RoundTripOptions = VerifyOptions;

/**
 * Sends `source` through the stages in turn, and resolves if the same bytes come out. It rejects
 * with a `StreamMismatchError` if they differ, and with a stage's own error if one fails.
 */
export async function roundTrip(
  source: Source,
  stages: readonly Stage[],
  options?: RoundTripOptions,
): Promise<VerifyResult> {
  const ports: StagePort[] = [];
  try {
    const settings = parseVerifyOptions(options);
    const recipe = toRecipe(source);
    checkStages(stages);
    const first = { size: recipe.size === Infinity ? undefined : recipe.size };
    const openers = stages.map((stage, index): StageOpener => {
      const name = nameOf(stage, index);
      const context = index === 0 ? first : { isDownstream: true };
      return {
        name,
        open: (listener) => (ports[index] = openStage(stage, name, listener, context)),
      };
    });
    return await runVerification(
      recipe,
      settings,
      (listener) => new StageFeed(() => streamOf(recipe), openers, listener, settings.timeout),
    );
  } finally {
    for (const port of ports) port.release();
    [stages].flat().slice(ports.length).forEach(discardStage);
    await Promise.allSettled(ports.flatMap(({ gone }) => gone ?? []));
  }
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
    (stage, index) =>
      typeof stage === 'object' && !adapterOf(stage) && stages.indexOf(stage) < index,
  );
  if (twice) throw invalidValue('each stream in stages', twice, 'listed only once');
}

function nameOf(stage: unknown, index: number): string {
  const kind = adapterOf(stage)?.shape ?? kindOf(stage);
  return kind && kind !== 'Object' ? `stage ${index + 1} (${kind})` : `stage ${index + 1}`;
}

function kindOf(stage: unknown): string | undefined {
  if (typeof stage === 'function') return printable(shorten(String(stage.name), 60));
  return typeof stage === 'object' && stage !== null ? classNameOf(stage) : undefined;
}
