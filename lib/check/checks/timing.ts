import { type Pace, type Plan, hasOnlyCuts, plainly } from '../model/plan';
import { blameOwnTimer } from '../search/confounders';
import { failedControl, playControl, someChunkings } from '../search/control';
import { findLateSaving, hasSink, SETTLED } from '../search/late-saving';
import { linesForFinding } from '../search/lines';
import type { Check, Subject } from '../search/subject';
import { playReentrantly, reentrantLines, reentrantPlans } from './timing-reentrant';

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
  needs: ['input'],
  compares: 'the plain run',
  hasChunks: true,
  goesOn: true,
  ownsTimers: true,

  *plans(subject, { failed }) {
    yield* subject.afford(UNITS.paces, allPlans(subject, failed), 12);
    // A sink that always saves too late gives the same short output in every run, so one run waits.
    if (hasSink(subject) && !subject.sample.origin)
      yield { ...subject.plainPlan, variant: SETTLED };
    if (!subject.settings.thorough || subject.sample.focus) return;
    yield* subject.afford(UNITS.reentrant, reentrantPlans(subject), 32);
  },

  describe({ variant }) {
    if (variant === SETTLED) return ['the sink read back a moment after it had finished'];
    return variant ? ["writes, pauses and resumes from inside the stream's own events"] : [];
  },

  // Unlike the other checks' controls, this one is just one more timing, and may be the wrong one.
  async attempt(plan, subject) {
    if (plan.variant === SETTLED)
      return findLateSaving(subject, plan, subject.facts.plain?.size ?? Infinity);
    if (plan.steps) return (await blameOwnTimer(subject, plan))?.finding;
    const control = await playControl(subject, plainly(plan));
    const { session } = subject;
    const run = await session.newRun(control.trouble && session.briefTimeout);
    const outcome = await (plan.variant
      ? playReentrantly(plan, subject, run)
      : subject.play(plan, {}, run));
    if (!control.trouble) {
      if (outcome.trouble) return outcome.trouble;
      if (subject.judge(outcome)) {
        const difference = subject.compare(control.output, outcome.output, 'plain-pace');
        return (
          difference && {
            ...difference,
            control: plainly(plan),
            needsOnlyCuts: !!subject.judge(control),
          }
        );
      }
    } else if (subject.judge(outcome)) return failedControl(control.trouble);
    const fault = subject.judge(control);
    return (
      fault && {
        ...fault,
        control: plainly(plan),
        circumstance: { code: 'wrong-control' },
        needsOnlyCuts: true,
      }
    );
  },

  lines: (failing) => (failing.plan.eventSeed ? reentrantLines : linesForFinding)(failing),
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
