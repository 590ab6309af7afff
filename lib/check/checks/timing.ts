import { prefixed } from '../model/finding';
import { type Pace, type Plan, hasOnlyCuts, plainly } from '../model/plan';
import { failedControl, playControl, someChunkings } from '../search/control';
import type { Check, Subject } from '../search/subject';
import { findLateSaving, SETTLED, settledPlans } from './timing-late-saving';
import { playReentrantly, reentrantPlans } from './timing-reentrant';
import { NEEDS_INPUT } from '../search/unfit';

const UNITS = { paces: 3000, reentrant: 600 };
const MAX_TIMED_CHUNKS = 16;

const QUICK: readonly [writer: Pace, end: Pace][] = [
  ['tick', 'tick'],
  ['microtask', 'microtask'],
  ['immediate', 'tick'],
  ['immediate', 'microtask'],
  ['tick', 'immediate'],
  ['drain', 'tick'],
  ['mixed', 'mixed'],
];

export const timing: Check<'timing'> = {
  name: 'timing',
  when: 'default',
  unfit: NEEDS_INPUT,
  compares: 'the plain run',
  hasChunks: true,

  *plans(subject, { failed }) {
    yield* subject.afford(UNITS.paces, allPlans(subject, failed), 12);
    yield* settledPlans(subject);
    if (!subject.settings.thorough || subject.sample.focus) return;
    yield* subject.afford(UNITS.reentrant, reentrantPlans(subject), 32);
  },

  describe({ variant }) {
    if (variant === SETTLED) return ['the sink read back a moment after it had finished'];
    return variant ? ["writes, pauses and resumes from inside the stream's own events"] : [];
  },

  // Unlike the other checks' controls, this one is just one more timing, and may be the wrong one.
  async attempt(plan, subject) {
    if (plan.variant === SETTLED) return findLateSaving(plan, subject);
    const control = await playControl(subject, plainly(plan));
    const { session } = subject;
    const run = await session.newRun(control.trouble && session.briefTimeout);
    const outcome = await (plan.variant
      ? playReentrantly(plan, subject, run)
      : subject.play(plan, {}, run));
    const other = 'with the same chunks an immediate apart';
    if (!control.trouble) {
      if (outcome.trouble) return outcome.trouble;
      if (subject.judge(outcome)) {
        const difference = subject.compare(control.output, outcome.output, 'plain-pace');
        return difference && { ...difference, needsOnlyCuts: !!subject.judge(control) };
      }
    } else if (subject.judge(outcome)) return failedControl(control.trouble);
    const fault = subject.judge(control);
    return fault && { ...prefixed(`this run is right, but ${other},`, fault), needsOnlyCuts: true };
  },
};

function* allPlans(subject: Subject, failed: readonly Plan[]): Iterable<Plan> {
  // Cuts that fail at the plain pace may be a race that another pace wins.
  const suspects = failed
    .filter((plan) => plan.sizes.length > 1 && hasOnlyCuts(plan))
    .map(({ sizes }) => sizes);
  const [one, halves = one, ...finer] = someChunkings(subject);
  for (const sizes of new Set([one, halves, ...suspects, ...finer])) {
    for (const [writer, end] of QUICK) yield { sizes, writer, end };
    if (sizes.length <= MAX_TIMED_CHUNKS) yield { sizes, writer: 'timer', end: 'timer' };
    // Long waits find nothing in a small change of the input that they did not find in the input.
    if (subject.sample.focus) continue;
    if (sizes === one) yield { sizes, end: 'idle' };
    if (sizes === halves || (suspects.includes(sizes) && sizes.length <= 4)) {
      yield { sizes, writer: 'idle', end: 'idle' };
    }
  }
}
