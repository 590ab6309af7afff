import type { Plan, Reader } from '../model/plan';
import type { Search } from '../search/check';
import { fillingPlans, holdAgainst, someChunkings } from '../search/control';
import type { Check, Subject } from '../search/subject';

const UNITS = 2000;
const READERS: readonly Reader[] = ['slow', 'late', 'pulling', 'fitful'];

export const slowConsumer: Check<'slow-consumer'> = {
  name: 'slow-consumer',
  when: 'default',
  needs: ['reader'],
  compares: 'the plain run',
  hasChunks: true,
  goesOn: true,
  plans: allPlans,
  attempt: (plan, subject) =>
    holdAgainst(subject, { ...plan, reader: undefined }, plan, 'eager-reader'),
};

function* allPlans(subject: Subject, search: Search): Iterable<Plan> {
  const { shape, givesStream, resultForm } = subject.facts.stages[subject.facts.stages.length - 1];
  if (shape !== 'duplex' && !givesStream && resultForm !== undefined && resultForm !== 'response')
    search.note('its result is held whole, so no reader could keep it waiting');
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
  // Every way of reading a result gets a run, whatever the budget.
  const others = subject.facts.stages.at(-1)?.readers ?? [];
  if (subject.isLong && others.length > 0)
    return yield* withReaders({ sizes: one }, ['late', ...others]);
  for (const sizes of new Set([one, halves])) yield* withReaders({ sizes }, others);
  for (const plan of fillingPlans(subject, [3, 24])) {
    yield* withReaders(plan, ['late', 'slow', 'fitful', ...others]);
  }
}

function withReaders(plan: Plan, readers: readonly Reader[]): Plan[] {
  return readers.map((reader) => ({ ...plan, reader }));
}
