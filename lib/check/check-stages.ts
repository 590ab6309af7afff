import { validateBoolean, validateOptions } from '../options/validate';
import { invalidType, invalidValue } from '../options/errors';
import { formatCount } from '../options/show';
import { Checker } from './search/loop';
import type { CheckResult } from './report/error';
import {
  type CheckRoundTripOptions,
  type CheckTransformOptions,
  parseShared,
  SHARED_OPTIONS,
} from './options';
import { type Content, MAX_OUTPUT_BYTES } from './model/output';
import { lengthOf, type SampleName } from './model/plan';
import type { Replay } from './report/replay';
import { MAX_INPUT_BYTES, ownSample, readSource, stretch } from './inputs/samples';
import { type MakeStages, Session } from './running/session';
import { type Sample, Subject } from './search/subject';

/**
 * Runs fresh stages on one input under unkind conditions. Rejects with a `TransformCheckError`
 * that holds the smallest failing case of each check.
 */
export async function checkTransform(
  makeStages: MakeStages,
  options: CheckTransformOptions,
): Promise<CheckResult> {
  checkFactory(makeStages);
  const settings = validateOptions(options, [...SHARED_OPTIONS, 'expected', 'truncation']);
  const truncation = validateBoolean('truncation', settings.truncation ?? false);
  const input = await readSource('input', settings.input, MAX_INPUT_BYTES);
  const sample = { input, expected: await readExpected(settings.expected), share: 1 };
  return checkStages(makeStages, settings, sample, { isRoundTrip: false, truncation });
}

/** As `checkTransform`, for stages that must give their input back. */
export async function checkRoundTrip(
  makeStages: MakeStages,
  options?: CheckRoundTripOptions,
): Promise<CheckResult> {
  checkFactory(makeStages);
  const settings = validateOptions(options, SHARED_OPTIONS);
  const input =
    settings.input === undefined
      ? undefined
      : await readSource('input', settings.input, MAX_INPUT_BYTES);
  const sample = input && {
    input,
    expected: input,
    share: 1,
    resize: (length: number) => stretch(input, length),
  };
  return checkStages(makeStages, settings, sample, { isRoundTrip: true, truncation: false });
}

async function checkStages(
  makeStages: MakeStages,
  options: CheckRoundTripOptions,
  given: Sample | undefined,
  kind: { isRoundTrip: boolean; truncation: boolean },
): Promise<CheckResult> {
  const { seed, timeout, ...selection } = parseShared(options);
  const { replay } = selection;
  const replayed = replay && sampleToReplay(replay, given, options.replay);
  const session = new Session(makeStages, timeout);
  const subjectOf = (sample: Sample): Subject => new Subject(session, sample, { ...kind, seed });

  // One by one, because the first run shows whether the stages take only text.
  function* subjects(): Iterable<Subject> {
    yield subjectOf(given ?? ownSample('text', seed));
    if (given) return;
    const others: SampleName[] = session.takesOnlyText ? ['prose'] : ['binary', 'long'];
    yield* others.map((name) => subjectOf(ownSample(name, seed)));
  }

  try {
    const checker = new Checker(session, selection);
    return await (replayed
      ? checker.replay(replay, subjectOf(replayed))
      : checker.runAll(subjects()));
  } finally {
    session.close();
  }
}

function checkFactory(makeStages: MakeStages): void {
  const allowed = 'a function that makes the stages anew, such as () => zlib.createGzip()';
  const isStage = Object.prototype.toString.call(makeStages) === '[object AsyncGeneratorFunction]';
  if (isStage)
    throw invalidType(
      'makeStages',
      makeStages,
      'a function that gives the generator function, () => stage',
    );
  if (typeof makeStages !== 'function') throw invalidType('makeStages', makeStages, allowed);
}

async function readExpected(expected: unknown): Promise<Content | undefined> {
  if (expected === undefined || Array.isArray(expected)) return expected;
  return readSource('expected', expected, MAX_OUTPUT_BYTES);
}

function sampleToReplay(replay: Replay, given: Sample | undefined, text: unknown): Sample {
  const { check, plan, input, seed } = replay;
  const refuse = (call: string): Error =>
    invalidValue('replay', text, `used ${call}, as when it failed`);
  if (input && given) throw refuse('in checkRoundTrip with no input');
  const sample = input ? ownSample(input, seed) : given;
  if (!sample) throw refuse('with an input');

  const [length, due] = [lengthOf(plan), sample.input.length];
  if (check === 'truncation' && length >= due)
    throw refuse(`with an input of over ${formatCount(length, 'byte')}`);
  const isFree = plan.resized ? length <= MAX_INPUT_BYTES : check === 'truncation' || plan.flood;
  if (!isFree && length !== due) throw refuse(`with an input of ${formatCount(length, 'byte')}`);
  return sample;
}
