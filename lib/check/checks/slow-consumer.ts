import type { Check } from '../search/check';
import { fillingPlans, holdAgainst, NOT_REPEATABLE, someChunkings } from '../search/control';
import type { Plan, Reader } from '../model/plan';
import type { Subject } from '../search/subject';

const UNITS = 2000;
const READERS: readonly Reader[] = ['slow', 'late', 'pulling', 'fitful'];

export const slowConsumer: Check = {
  name: 'slow-consumer',
  usualCause:
    'when push() gives false, data is dropped, parsing restarts in the wrong state, or nothing resumes the work; or the end is sent while output still waits',
  hasChunks: true,
  plans: (subject) => (subject.isRepeatable ? allPlans(subject) : NOT_REPEATABLE),
  attempt: (plan, subject) =>
    holdAgainst(subject, { ...plan, reader: undefined }, plan, 'with a reader that keeps up'),
};

function* allPlans(subject: Subject): Iterable<Plan> {
  const chunkings = someChunkings(subject);
  const [one, halves = one] = chunkings;
  const plans = chunkings.flatMap((sizes): Plan[] => [
    ...withReaders({ sizes }, sizes === one ? [...READERS, 'sleepy'] : READERS),
    ...withReaders(
      { sizes, writer: 'drain', end: 'tick' },
      sizes === halves ? ['slow', 'late'] : ['slow'],
    ),
  ]);
  yield* subject.afford(UNITS, plans, 10);
  for (const plan of fillingPlans(subject, [3, 24]))
    yield* withReaders(plan, ['late', 'slow', 'fitful']);
}

function withReaders(plan: Plan, readers: readonly Reader[]): Plan[] {
  return readers.map((reader) => ({ ...plan, reader }));
}
