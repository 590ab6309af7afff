// What `explore` holds a run to. Each rule must be true of every stream, whatever its format.
import { Buffer } from '#stream';
import { trialOf } from '../../measured/growth';
import {
  errorCodeOf,
  type Finding,
  isFinding,
  isOwnError,
  noVerdict,
  passWithNote,
  type Verdict,
} from '../../model/finding';
import type { Output } from '../../model/output';
import type { Plan } from '../../model/plan';
import { sizesOf, type Step } from '../../model/script';
import { isText } from '../../model/show-bytes';
import type { Outcome } from '../../script/player';
import type { Subject } from '../../search/subject';
import { confirm } from './confirm';
import { DOUBTFUL, type Ground, groundOf, mustComeBack } from './ground';

/** What `pipeline()` rejects with when a stage has ended or destroyed itself. */
const ENDED_ITSELF: unknown[] = [
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_STREAM_WRITE_AFTER_END',
  'ERR_STREAM_DESTROYED',
];
const REPLACEMENT = /\ufffd|\xef\xbf\xbd/;

export async function judgeScript(plan: Plan, subject: Subject): Promise<Verdict> {
  const ground = await groundOf(subject, plan);
  const { plain, validity, blamesCrash } = ground;
  const { trouble: refusal } = plain;
  if (refusal?.code === 'call-error' && refusal.call === 'encode')
    return passWithNote('some changed content was left out, since', refusal);
  if (plain.output.isOverLimit)
    return passWithNote('one changed input gave more output than the checker holds');
  if (refusal && !isOwnError(refusal) && !blamesCrash) {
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
  const { plain, validity, isLong, blamesCrash } = ground;
  const hasEndedItself = ENDED_ITSELF.includes(errorCodeOf(trouble));
  if (hasEndedItself && plan.reader === 'pipeline' && !plain.trouble)
    return { ...trouble, hint: 'ends-own-input' };
  if (!plan.edits) return trouble;
  if (trouble.code === 'output-limit') return undefined;
  if (plain.trouble && isOwnError(trouble)) {
    const isOwed = (validity === 'valid' && !isLong) || (await mustComeBack(subject, ground));
    return isOwed ? trouble : undefined;
  }
  if (plain.trouble) return blamesCrash ? { ...trouble, mayRefuse: true } : undefined;
  if (validity === 'invalid')
    return isOwnError(trouble) ? undefined : { ...trouble, mayRefuse: true };
  if (!isLong && validity !== 'doubtful') return trouble;

  // A limit, or bytes after the end of a document, may be met only when the input is cut.
  const control = await subject.play(sameChunks(subject, plan), { mayRefuse: true });
  if (!control.trouble && !hasEndedItself)
    return isOwnError(trouble) && validity === 'doubtful' ? undefined : trouble;
  if (await mustComeBack(subject, ground)) return trouble;
  const isCrash = trouble.kind !== 'error' && (blamesCrash || subject.settings.thorough);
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

function sameChunks(subject: Subject, plan: Plan): Plan {
  const sizes = sizesOf(subject.scriptOf(plan).steps).filter(Boolean);
  const steps: Step[] = [
    { do: 'write', sizes, gap: 'turn', drains: 'fully' },
    { do: 'wait', for: 'turn' },
  ];
  return { sizes: plan.sizes, edits: plan.edits, steps };
}
