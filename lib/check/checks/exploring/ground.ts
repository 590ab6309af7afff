// What is known of an input that `explore` has drawn, before any script is played on it.
import { stopwatch } from '#platform/gauges';
import { Buffer } from '#stream';
import { whole } from '../../inputs/cuts';
import { ownSample } from '../../inputs/samples';
import type { Finding } from '../../model/finding';
import type { Output } from '../../model/output';
import { lengthOf, type Plan } from '../../model/plan';
import type { Outcome } from '../../script/player';
import { referenceFor } from '../../search/reference';
import { remembered } from '../../search/remembered';
import type { Subject } from '../../search/subject';

/** An input, and what its plain run has shown. */
export interface Ground {
  readonly plan: Plan;
  readonly plain: Outcome;
  readonly ms: number;
  /** Whether it is much longer than the caller's, so that it may meet a limit that is meant. */
  readonly isLong: boolean;
  /** `doubtful` has bytes that its format may not allow, and `invalid` is one for which `reference` threw. */
  readonly validity: 'valid' | 'likely' | 'doubtful' | 'invalid';
  /** Whether a crash or a hang counts even if the input is not valid. By default, `malformed` looks for those. */
  readonly blamesCrash: boolean;
  /** How an output differs from the right one, where that is known. */
  readonly againstRight?: (output: Output) => Finding | undefined;
}

/** The variant of a run whose input may break its format. */
export const DOUBTFUL = 'any-bytes';

const LONGER_BY = { bytes: 1000, values: 16 };

/** Scripts that share an input come one after another, so the last one is kept. */
const lastGrounds = new WeakMap<Subject, Ground>();

export async function groundOf(subject: Subject, { sizes, edits, variant }: Plan): Promise<Ground> {
  const plan = { sizes, edits };
  if (!edits) {
    const plain = {
      output: subject.facts.plain as Output,
      trouble: undefined,
      stoppedEarly: false,
    };
    return { plan, plain, ms: 0, isLong: false, validity: 'valid', blamesCrash: true };
  }
  const last = lastGrounds.get(subject);
  if (last?.plan.edits === edits) return last;

  const { settings, sample, session } = subject;
  const content = { input: subject.inputOf(plan), values: subject.valuesOf(plan) };
  const asks = settings.reference && !sample.content && !subject.facts.referenceError;
  const reference = asks ? await referenceFor(subject, content) : undefined;
  const isOwed = settings.call === 'round-trip' && sample.isContent;
  const given = sample.isString ? Buffer.from(String(content.input)) : content.input;
  const againstInput = (output: Output): Finding | undefined =>
    subject.facts.comparison?.against(content.values ?? given, output, 'input', false);
  const againstRight = reference ?? (isOwed && !asks ? againstInput : undefined);
  const validity = againstRight
    ? 'valid'
    : asks
      ? 'invalid'
      : variant === DOUBTFUL
        ? 'doubtful'
        : 'likely';

  const blamesCrash = !!(againstRight || asks || settings.explore || settings.replayed);
  const run = await session.newRun(blamesCrash ? undefined : session.briefTimeout);
  const added = lengthOf(plan) - subject.length > LONGER_BY[sample.values ? 'values' : 'bytes'];
  const isLong =
    added || edits.some((edit) => edit.kind === 'text' && edit.times > LONGER_BY.values);
  const elapsed = isLong ? stopwatch() : () => 0;
  const options = { stopsSpins: true, mayRefuse: blamesCrash, expectedSize: undefined };
  const plain = await subject.play(plan, options, run);
  const ms = elapsed();
  if (!plain.trouble) session.patience.learn(ms, run.sandbox.waits?.size === 0);
  const ground: Ground = { plan, plain, ms, isLong, validity, blamesCrash, againstRight };
  lastGrounds.set(subject, ground);
  return ground;
}

/** Whether it is a round trip that gives back the checker's binary sample, at its own length or at `length`. */
export function takesAnyBytes(subject: Subject, length?: number): Promise<boolean> {
  return remembered(subject, ['any bytes', length], async () => {
    const { settings, sample, facts, session } = subject;
    if (
      settings.call !== 'round-trip' ||
      sample.values ||
      settings.encode ||
      settings.skip.includes('sizes')
    )
      return false;
    const binary = ownSample('binary', 0).input;
    const input = Buffer.alloc(length ?? binary.length, binary);
    const other = subject.withSample({ input, expected: input, share: 1 });
    const run = await session.newRun(session.briefTimeout);
    const { output, trouble } = await other.play({ sizes: whole(input.length) }, {}, run);
    return !trouble && !facts.comparison?.against(input, output, 'input', false);
  });
}

/** A format may take any bytes, but only in whole blocks, or only so many. */
export async function mustComeBack(subject: Subject, { plan }: Ground): Promise<boolean> {
  return (await takesAnyBytes(subject)) && takesAnyBytes(subject, lengthOf(plan));
}
