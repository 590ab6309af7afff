// The calls that check stages and sources.
import { invalidType } from '../options/errors';
import { validateOptions } from '../options/validate';
import { tagOf } from '../platform/tag';
import type { AnyReadable } from '../ports/port';
import { adapterOf } from '../ports/stage';
import { NO_BYTES } from '../sources/bytes';
import { fromSource } from '../stages/from-source';
import { isReadable } from '../stages/result';
import { ALWAYS_LISTED, STAGE_CHECKS } from './checks/list';
import { encodeContent } from './inputs/callbacks';
import { readExpected, readInput } from './inputs/given';
import { encodedSample, ownSample, stretch } from './inputs/samples';
import type { SampleName } from './model/plan';
import type { Sample } from './model/sample';
import type { Settings } from './model/settings';
import {
  type CheckInput,
  type CheckOptions,
  type CheckRoundTripOptions,
  type CheckSourceOptions,
  type CheckTransformOptions,
  parseSettings,
  progressTo,
  SHARED_OPTIONS,
} from './options';
import { findCauses } from './report/cause';
import { conclude } from './report/conclude';
import type { CheckResult } from './report/error';
import { replayOf, toFailure } from './report/failure';
import { type Replay, trimReplay } from './report/replay';
import { sampleToReplay } from './report/replay-input';
import {
  type Factory,
  type MakeStages,
  StageSession,
  stagesFactory,
} from './running/stage-session';
import { Loop } from './search/loop';
import { StageSearch } from './search/stage-search';
import { Subject } from './search/subject';

/** Gives a fresh readable, with the same content, on every call. */
export type MakeReadable = () => AnyReadable | PromiseLike<AnyReadable>;

const NAMES = STAGE_CHECKS.map(({ name }) => name);
const OUTPUT_OPTIONS = [...SHARED_OPTIONS, 'records', 'normalize'] as const;
const INPUT_OPTIONS = ['input', 'grow', 'explore', 'encode', 'reference'] as const;

/**
 * Runs fresh stages on one input under unkind conditions. Rejects with a `TransformCheckError`
 * that holds the smallest failing case of each check.
 */
export function checkTransform<Input extends CheckInput>(
  makeStages: MakeStages,
  options: CheckTransformOptions<Input>,
): Promise<CheckResult> {
  return checkStagesWithin({}, 'transform', makeStages, options);
}

/** As `checkTransform`, for stages that must give their input back. */
export function checkRoundTrip<Input extends CheckInput = Buffer>(
  makeStages: MakeStages,
  options?: CheckRoundTripOptions<Input>,
): Promise<CheckResult> {
  return checkStagesWithin({}, 'round-trip', makeStages, options);
}

/** @internal Either of those, with the limits that only the command sets on `explore`. */
export async function checkStagesWithin(
  scope: Pick<Settings, 'shard' | 'exploreMs'>,
  name: 'transform' | 'round-trip',
  makeStages: MakeStages,
  options?: Partial<CheckTransformOptions & CheckRoundTripOptions>,
): Promise<CheckResult> {
  validateFactory(makeStages);
  const isRoundTrip = name === 'round-trip';
  const own = isRoundTrip ? (['maxSize'] as const) : (['expected', 'truncation'] as const);
  const given = validateOptions(options, [...OUTPUT_OPTIONS, ...INPUT_OPTIONS, ...own]);
  const explore = scope.exploreMs === undefined ? given.explore : Number.MAX_SAFE_INTEGER;
  const { settings, replay } = parseSettings(name, { ...given, explore }, NAMES);
  const call = { settings: { ...settings, ...scope }, replay };
  if (isRoundTrip && given.input === undefined)
    return search(stagesFactory(makeStages, false), undefined, given, call);

  const content = await readInput(given.input);
  const { input, values } = content;
  const expected = isRoundTrip
    ? (values ?? input)
    : await readExpected(given.expected, !!settings.normalize);
  const resize = isRoundTrip && !values ? (length: number) => stretch(input, length) : undefined;
  const factory = stagesFactory(makeStages, !!values && !settings.encode);
  return search(factory, { ...content, expected, resize, share: 1 }, given, call);
}

/** As `checkTransform`, for a readable that takes no input. */
export async function checkSource(
  makeReadable: MakeReadable,
  options?: CheckSourceOptions,
): Promise<CheckResult> {
  if (typeof makeReadable !== 'function') {
    const allowed =
      'a function that makes the readable anew, such as () => fs.createReadStream(file)';
    throw invalidType('makeReadable', makeReadable, allowed);
  }
  const given = validateOptions(options, [...OUTPUT_OPTIONS, 'expected']);
  const call = parseSettings('source', given, NAMES);
  const expected = await readExpected(given.expected, !!call.settings.normalize);
  const toStages = (made: unknown): unknown[] => {
    if (isReadable(made)) return [fromSource(made)];
    throw invalidType("makeReadable's result", made, 'a stream, an iterable, a Response or a Blob');
  };
  const factory = { name: 'makeReadable', make: makeReadable, toStages };
  return search(factory, { input: NO_BYTES, expected, share: 1 }, given, call);
}

/** Without a sample, the checker brings its own. */
async function search(
  factory: Factory,
  given: Sample | undefined,
  options: CheckOptions,
  { settings, replay }: { settings: Settings; replay?: Replay },
): Promise<CheckResult> {
  const own = (name: SampleName): Sample => ownSample(name, settings.seed, settings.maxSize);
  const prepared = async (content: Sample): Promise<Sample> =>
    settings.encode ? encodedSample(content, await encodeContent(settings, content)) : content;
  const sample = await prepared(
    replay
      ? sampleToReplay(replay, options.replay, given, own, !!settings.encode)
      : (given ?? own('text')),
  );
  const session = new StageSession(factory, settings);
  try {
    const loop = new Loop<Subject>(session, progressTo(options.onProgress, replayOf));
    const stageSearch = new StageSearch(loop, STAGE_CHECKS);
    const subject = new Subject(session, settings, sample);
    const others = async ({ facts }: Subject): Promise<Subject[]> => {
      const names: SampleName[] = facts.stages[0].takesOnlyText ? ['prose'] : ['binary', 'long'];
      const samples = await Promise.all(given ? [] : names.map((name) => prepared(own(name))));
      return samples.map((other) => subject.withSample(other));
    };
    if (replay) await stageSearch.replay(subject, replay);
    else await stageSearch.runAll(subject, others);
    const causes = await findCauses(loop);
    return conclude(loop, settings, {
      checks: STAGE_CHECKS,
      alwaysListed: ALWAYS_LISTED,
      word: (failing, alsoFails) =>
        toFailure(
          failing,
          failing.plan === replay?.plan ? trimReplay(options.replay) : replayOf(failing),
          alsoFails,
          causes.get(failing),
        ),
    });
  } finally {
    session.close();
  }
}

function validateFactory(makeStages: MakeStages): void {
  if (tagOf(makeStages) === 'AsyncGeneratorFunction') {
    throw invalidType(
      'makeStages',
      makeStages,
      'a function that gives the generator function, () => stage',
    );
  }
  if (typeof makeStages === 'function') return;
  const example = adapterOf(makeStages) ? 'stage.fromFunction(...)' : 'zlib.createGzip()';
  throw invalidType(
    'makeStages',
    makeStages,
    `a function that makes the stages anew, such as () => ${example}`,
  );
}
