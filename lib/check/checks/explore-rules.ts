// What `explore` holds a run to. Each rule must be true of every stream, whatever its format.
import { stopwatch } from '#platform/gauges';
import { Buffer } from '#stream';
import { cutsFrom, sizesFrom, tidy, whole } from '../inputs/cuts';
import { offsetBefore } from '../inputs/edits';
import { ownSample } from '../inputs/samples';
import { trialOf } from '../measured/growth';
import {
  errorCodeOf,
  type Finding,
  isFinding,
  isOwnError,
  noVerdict,
  passWithNote,
  type Verdict,
} from '../model/finding';
import type { Output } from '../model/output';
import { lengthOf, type Plan } from '../model/plan';
import { sizesOf, type Step, withEndApart } from '../model/script';
import { isText } from '../model/show-bytes';
import type { Outcome } from '../script/player';
import { blameOwnTimer } from '../search/confounders';
import { referenceFor } from '../search/reference';
import { remembered } from '../search/remembered';
import type { Subject } from '../search/subject';

/** An input, and what its plain run has shown. */
export interface Ground {
  readonly plan: Plan;
  readonly plain: Outcome;
  readonly ms: number;
  /** Whether it is much longer than the caller's, so that it may meet a limit that is meant. */
  readonly isLong: boolean;
  /** `doubtful` has bytes that its format may not allow, and `invalid` is one for which `reference` threw. */
  readonly validity: 'valid' | 'likely' | 'doubtful' | 'invalid';
  /** How an output differs from the right one, where that is known. */
  readonly againstRight?: (output: Output) => Finding | undefined;
}

/** The variant of a run whose input may break its format. */
export const DOUBTFUL = 'any-bytes';

const LONGER_BY = { bytes: 1000, values: 16 };
/** What `pipeline()` rejects with when a stage has ended or destroyed itself. */
const ENDED_ITSELF: unknown[] = [
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_STREAM_WRITE_AFTER_END',
  'ERR_STREAM_DESTROYED',
];
const REPLACEMENT = /\ufffd|\xef\xbf\xbd/;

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
    return { plan, plain, ms: 0, isLong: false, validity: 'valid' };
  }
  const last = lastGrounds.get(subject);
  if (last?.plan.edits === edits) return last;

  const { settings, sample, session } = subject;
  const content = { input: subject.inputOf(plan), values: subject.valuesOf(plan) };
  const asks = settings.reference && !sample.content && !subject.facts.referenceError;
  const reference = asks ? await referenceFor(subject, content) : undefined;
  const mustComeBack = settings.call === 'round-trip' && sample.isContent;
  const given = sample.isString ? Buffer.from(String(content.input)) : content.input;
  const againstInput = (output: Output): Finding | undefined =>
    subject.facts.comparison?.against(content.values ?? given, output, 'input', false);
  const againstRight = reference ?? (mustComeBack && !asks ? againstInput : undefined);
  const validity = againstRight
    ? 'valid'
    : asks
      ? 'invalid'
      : variant === DOUBTFUL
        ? 'doubtful'
        : 'likely';

  const isBlamed =
    validity !== 'likely' && (validity !== 'doubtful' || !!settings.explore || !!settings.replayed);
  const run = await session.newRun(isBlamed ? undefined : session.briefTimeout);
  const added = lengthOf(plan) - subject.length > LONGER_BY[sample.values ? 'values' : 'bytes'];
  const isLong =
    added || edits.some((edit) => edit.kind === 'text' && edit.times > LONGER_BY.values);
  const elapsed = isLong ? stopwatch() : () => 0;
  const options = { stopsSpins: true, mayRefuse: isBlamed, expectedSize: undefined };
  const plain = await subject.play(plan, options, run);
  const ms = elapsed();
  if (!plain.trouble) session.patience.learn(ms, run.sandbox.waits?.size === 0);
  const ground: Ground = { plan, plain, ms, isLong, validity, againstRight };
  lastGrounds.set(subject, ground);
  return ground;
}

export async function judgeScript(plan: Plan, subject: Subject): Promise<Verdict> {
  const ground = await groundOf(subject, plan);
  const { plain, validity } = ground;
  const { trouble: refusal } = plain;
  if (refusal?.code === 'call-error' && refusal.call === 'encode')
    return passWithNote('some changed content was left out, since', refusal);
  if (plain.output.isOverLimit)
    return passWithNote('one changed input gave more output than the checker holds');
  const mayCrash =
    validity === 'likely' ||
    (validity === 'doubtful' && !subject.settings.explore && !subject.settings.replayed);
  if (refusal && !isOwnError(refusal) && mayCrash) {
    // That input may not be valid, and `malformed` and `long-input` are the checks for it.
    return (await mustComeBack(subject, ground))
      ? refusal
      : noVerdict('a changed input fails in a plain run:', refusal);
  }

  const options = plan.edits && {
    mayRefuse: true,
    expectedSize: refusal ? undefined : 2 * plain.output.size,
  };
  const outcome = await subject.play(plan, options);
  const verdict = outcome.trouble
    ? await judgeTrouble(subject, plan, ground, outcome.trouble)
    : await judgeOutput(subject, plan, ground, outcome.output);
  if (isFinding(verdict)) return confirm(subject, plan, ground, verdict);
  return refusal && !isOwnError(refusal)
    ? { ...refusal, mayRefuse: validity !== 'valid' }
    : verdict;
}

async function judgeTrouble(
  subject: Subject,
  plan: Plan,
  ground: Ground,
  trouble: Finding,
): Promise<Verdict> {
  const { plain, validity, isLong } = ground;
  const hasEndedItself = ENDED_ITSELF.includes(errorCodeOf(trouble));
  if (hasEndedItself && plan.reader === 'pipeline' && !plain.trouble)
    return { ...trouble, hint: 'ends-own-input' };
  if (!plan.edits) return trouble;
  if (trouble.code === 'output-limit') return undefined;
  if (plain.trouble && isOwnError(trouble)) {
    const isOwed = (validity === 'valid' && !isLong) || (await mustComeBack(subject, ground));
    return isOwed ? trouble : undefined;
  }
  const isSure = validity === 'valid' || subject.settings.explore || subject.settings.replayed;
  if (plain.trouble) return isSure ? { ...trouble, mayRefuse: true } : undefined;
  if (validity === 'invalid')
    return isOwnError(trouble) ? undefined : { ...trouble, mayRefuse: true };
  if (!isLong && validity !== 'doubtful') return trouble;

  // A limit, or bytes after the end of a document, may be met only when the input is cut.
  const control = await subject.play(sameChunks(subject, plan), { mayRefuse: true });
  if (!control.trouble && !hasEndedItself)
    return isOwnError(trouble) && validity === 'doubtful' ? undefined : trouble;
  if (await mustComeBack(subject, ground)) return trouble;
  const isCrash = trouble.kind !== 'error' && (isSure || subject.settings.thorough);
  return isCrash ? { ...trouble, mayRefuse: true } : undefined;
}

async function judgeOutput(
  subject: Subject,
  plan: Plan,
  ground: Ground,
  output: Output,
): Promise<Verdict> {
  const { plain, validity, againstRight, isLong } = ground;
  if (validity === 'invalid') return undefined;
  if (againstRight) return againstRight(output);
  if (
    plan.edits &&
    subject.settings.call === 'round-trip' &&
    !subject.sample.values &&
    !subject.sample.content
  ) {
    const lost = subject.facts.comparison?.against(subject.inputOf(plan), output, 'input', false);
    if (!lost) return undefined;
    if (await mustComeBack(subject, ground)) return lost;
  }
  if (plain.trouble) return undefined;
  const difference = subject.compare(
    plain.output,
    output,
    subject.writesValues ? 'plain-run' : 'one-chunk',
  );
  if (!difference) return isLong ? damagedCharacter(subject, plan, plain) : undefined;
  if (!isLong) return { ...difference, control: ground.plan };

  // On a long input, a compressor may choose its blocks by the chunks, and a parser may give a text in pieces.
  const control = await subject.play(sameChunks(subject, plan));
  const isByCuts =
    !!control.trouble || !!subject.compare(plain.output, control.output, 'one-chunk');
  const { thorough, explore, replayed } = subject.settings;
  const isBlamed =
    !isByCuts || ((thorough || explore || replayed) && losesText(subject, plain, output));
  return isBlamed
    ? { ...difference, control: ground.plan }
    : passWithNote('on a long input, its output follows the cuts');
}

/** Whether two outputs of text or values differ in more than the places at which they are divided. */
function losesText(subject: Subject, plain: Outcome, output: Output): boolean {
  const content = plain.output.content(true);
  if (Buffer.isBuffer(content) && !isText(content)) return false;
  const [one, other] = [plain, { ...plain, output }].map((outcome) => trialOf(subject, outcome));
  return (
    one.count === undefined ||
    one.count === other.count ||
    REPLACEMENT.test(other.text) !== REPLACEMENT.test(one.text)
  );
}

/** A character that comes out whole from a short run must do so from a long one. */
async function damagedCharacter(subject: Subject, plan: Plan, plain: Outcome): Promise<Verdict> {
  const { edits = [] } = plan;
  const wide = edits.find((edit) => 'hex' in edit && edit.hex.length > 2 && edit.hex >= 'c2');
  if (!wide || plan.variant === DOUBTFUL || !REPLACEMENT.test(trialOf(subject, plain).text))
    return undefined;
  const short = subject.withEdits(
    { sizes: [] },
    edits.map((edit) => ('times' in edit ? { ...edit, times: 2 } : edit)),
  );
  const outcome = await subject.play(short);
  const content = outcome.output.content(true);
  if (outcome.trouble || (Buffer.isBuffer(content) && !isText(content))) return undefined;
  return REPLACEMENT.test(trialOf(subject, outcome).text)
    ? undefined
    : { kind: 'difference', code: 'damaged-character' };
}

/** The input as given, cut at the same places, if all that the plan's edits do is to put bytes in. */
function withoutInserts(subject: Subject, plan: Plan): Plan | undefined {
  const inserts = plan.edits?.filter((edit) => edit.kind === 'insert') ?? [];
  if (inserts.length === 0 || inserts.length !== plan.edits?.length || subject.sample.isContent)
    return undefined;
  const cuts = cutsFrom(sizesOf(subject.scriptOf(plan).steps)).map((cut) =>
    offsetBefore(cut, inserts),
  );
  return { sizes: sizesFrom(tidy(cuts, subject.length), subject.length) };
}

function sameChunks(subject: Subject, plan: Plan): Plan {
  const sizes = sizesOf(subject.scriptOf(plan).steps).filter(Boolean);
  const steps: Step[] = [
    { do: 'write', sizes, gap: 'turn', drains: 'fully' },
    { do: 'wait', for: 'turn' },
  ];
  return { sizes: plan.sizes, edits: plan.edits, steps };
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
async function mustComeBack(subject: Subject, { plan }: Ground): Promise<boolean> {
  return (await takesAnyBytes(subject)) && takesAnyBytes(subject, lengthOf(plan));
}

/** Further runs rule out what the script is not to blame for, and bear out a cause. */
async function confirm(
  subject: Subject,
  plan: Plan,
  ground: Ground,
  finding: Finding,
): Promise<Verdict> {
  const { plain } = ground;
  const agrees = async (other: Plan): Promise<boolean> => {
    const { output, trouble } = await subject.play(
      other,
      { mayRefuse: !!plan.edits },
      await subject.session.newRun(subject.session.briefTimeout),
    );
    return !trouble && !subject.compare(plain.output, output, 'plain-run');
  };
  if (plain.trouble || finding.kind === 'escape' || finding.code === 'spin') return finding;
  if (finding.control && !(await agrees(ground.plan)))
    return noVerdict('two plain runs of one input differ');
  if (
    !finding.control &&
    finding.kind === 'difference' &&
    (ground.againstRight?.(plain.output) || finding.code !== 'difference')
  )
    return finding;

  const { steps } = subject.scriptOf(plan);
  const changed = (change: (step: Step) => Step | Step[]): Plan => ({
    ...plan,
    steps: steps.flatMap(change),
  });
  if (subject.facts.usesTimers && finding.kind !== 'stuck') {
    const isOwnTimer = (step: Step): boolean => step.do === 'wait' && step.for === 'own-timer';
    const rested = changed((step) =>
      isOwnTimer(step) ? [step, { do: 'wait', for: 'wind-down' }] : step,
    );
    // A batch or a timeout may rightly go by the clock. Work that a timer has just begun may not be lost.
    const isByClock = steps.some(isOwnTimer)
      ? !(await agrees(rested))
      : await blameOwnTimer(subject, subject.plainPlan);
    // One that met a timer by chance could not be replayed. The scripts that wait for it will.
    if (!isByClock && !steps.some(isOwnTimer) && (await agrees(plan))) return undefined;
    if (isByClock)
      return passWithNote('its output follows its own timer, so some runs were not compared');
  }
  if (finding.kind === 'stuck') return finding;
  const unedited = withoutInserts(subject, plan);
  if (unedited && !subject.judge(await subject.play(unedited)))
    finding = { ...finding, needsEdits: true };
  if (finding.hint) return finding;
  const apart = { ...plan, steps: withEndApart(steps) };
  if (apart.steps.length !== steps.length && (await agrees(apart)))
    return { ...finding, hint: 'end-chunk' };
  const uncorked = changed((step) => (step.do === 'cork' ? [] : step));
  return uncorked.steps?.length !== steps.length && (await agrees(uncorked))
    ? { ...finding, hint: 'corked' }
    : finding;
}
