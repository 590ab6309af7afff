// Two runs may differ for a reason that their check does not vary. Further runs tell, before it is blamed.
import { Buffer } from '#stream';
import { evenParts } from '../inputs/cuts';
import type { Finding } from '../model/finding';
import { sizeOf } from '../model/output';
import { lengthOf, type Plan } from '../model/plan';
import type { Step } from '../model/script';
import { findLateSaving, hasSink } from './late-saving';
import type { Subject } from './subject';

/** Each waits for a timer. */
const MAX_TIMED_CHUNKS = 4;
const LATE_SAVING_TRIES = 2;

const OWN_TIMER: Step = { do: 'wait', for: 'own-timer' };

/** The finding, if a sink that was read back too soon explains it. */
export async function blameLateSaving(
  subject: Subject,
  plan: Plan,
  finding: Finding,
): Promise<Finding | undefined> {
  if (!hasSink(subject) || plan.variant || plan.stop || plan.stage) return undefined;
  if (finding.code !== 'difference') return undefined;
  // The output at once is measured anew, since what was compared may have been normalized.
  const { expected, actual } = finding.sides;
  const sizes = [expected, actual].map((side) =>
    Buffer.isBuffer(side) ? side.length : side.reduce((sum: number, one) => sum + sizeOf(one), 0),
  );
  const isSeen = !subject.settings.normalize && (finding.control ?? finding.circumstance);
  const isRepeat = finding.circumstance?.code === 'repeated-plain-run';
  let size = !isSeen ? Infinity : isRepeat ? Math.min(...sizes) : sizes[1];
  for (let tries = 0; tries < LATE_SAVING_TRIES; tries++)
    size = Math.min(size, (await subject.play(plan)).output.size);
  const late = await findLateSaving(subject, plan, size);
  // A sink that loses data does so however late it is read.
  const isCured =
    late?.code === 'early-finish' && (!isSeen || late.laterSize >= Math.max(...sizes));
  return isCured ? late : undefined;
}

/** A run that waits for the stages' own timer and so gives other output, if there is one. */
export async function blameOwnTimer(
  subject: Subject,
  given: Plan,
): Promise<{ plan: Plan; finding: Finding } | undefined> {
  if (!subject.facts.usesTimers || subject.settings.call === 'source') return undefined;
  const { resized, edits } = given;
  const cut = given.sizes.filter(Boolean);
  const isFew = cut.length > 1 && cut.length <= MAX_TIMED_CHUNKS;
  const sizes = subject.sample.values || isFew ? cut : evenParts(2, lengthOf(given));
  const hurried: Plan = { sizes, resized, edits, writer: 'drain', end: 'tick' };
  const write: Step = {
    do: 'write',
    sizes: sizes.slice(0, MAX_TIMED_CHUNKS),
    drains: 'fully',
    after: 'own-timer',
  };
  const steps = [write, OWN_TIMER, { do: 'wait', for: 'idle' } as const];
  const plan: Plan = { sizes, resized, edits, steps };

  const [first, waiting] = [await subject.play(hurried), await subject.play(plan)];
  if (first.trouble || waiting.trouble) return undefined;
  const difference = subject.compare(first.output, waiting.output, 'same-chunks');
  if (!difference) return undefined;
  const again = await subject.play(hurried);
  if (again.trouble || subject.compare(first.output, again.output, 'first-run')) return undefined;
  return { plan, finding: { ...difference, control: hurried, hint: 'follows-timer' } };
}
