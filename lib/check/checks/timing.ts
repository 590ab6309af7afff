import type { Check } from '../search/check';
import { failedControl, NOT_REPEATABLE, playControl, someChunkings } from '../search/control';
import { type Pace, type Plan, plainly } from '../model/plan';
import type { Subject } from '../search/subject';

const UNITS = 3000;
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

export const timing: Check = {
  name: 'timing',
  usualCause:
    'the callback is called before the work is done, so a later chunk or the end overtakes it; or the stream listens for an event that has already passed',
  hasChunks: true,
  plans: (subject) =>
    subject.isRepeatable ? subject.afford(UNITS, allPlans(subject), 12) : NOT_REPEATABLE,

  // Unlike the other checks' controls, this one is just one more timing, and may be the wrong one.
  async attempt(plan, subject) {
    const control = await playControl(subject, plainly(plan));
    const { session } = subject;
    const run = await session.newRun(control.trouble ? session.briefTimeout : session.timeout);
    const outcome = await subject.play(plan, {}, run);
    const other = 'with the same chunks an immediate apart';
    if (!control.trouble) {
      if (outcome.trouble) return outcome.trouble;
      if (subject.judge(outcome))
        return subject.compare(control.output, outcome.output, `that ${other}`);
    } else if (subject.judge(outcome)) return failedControl(control.trouble);
    const fault = subject.judge(control);
    return fault && { ...fault, problem: `this run is right, but ${other}, ${fault.problem}` };
  },
};

function* allPlans(subject: Subject): Iterable<Plan> {
  const [one, halves = one, ...finer] = someChunkings(subject);
  for (const sizes of new Set([one, halves, ...subject.suspects, ...finer])) {
    for (const [writer, end] of QUICK) yield { sizes, writer, end };
    if (sizes.length <= MAX_TIMED_CHUNKS) yield { sizes, writer: 'timer', end: 'timer' };
    if (sizes === one) yield { sizes, end: 'idle' };
    if (sizes === halves || (subject.suspects.includes(sizes) && sizes.length <= 4)) {
      yield { sizes, writer: 'idle', end: 'idle' };
    }
  }
}
