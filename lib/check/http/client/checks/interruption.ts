// The body is cut. The right bytes will do, and so will an error.
import type { Plan } from '../../../model/plan';
import { MIMICRY } from '../content';
import { planOf, type Trait } from '../scenario';
import { clientCheck, type ClientSubject } from '../subject';
import { chunkSizeFor } from '../wire';
import { REMARKS } from '../wording';

/** Enough to be still on its way through a client's buffers when a reset comes. */
const LARGE = 2 ** 21 + 3;
/** It fits the receiver's first window, so a reset behind it loses none of it. */
const ONE_WINDOW = 60_001;
/** Less than any stream's buffer holds. */
const SHORT_REST = 5004;

type Traits = (Trait | false)[];

const cutAt = (count: number, size: number, ...traits: Traits): Plan =>
  planOf(size, traits, { count });
const halfway = (size: number, ...traits: Traits): Plan =>
  cutAt(Math.floor(size / 2), size, ...traits);
const twice = (size: number, by: Trait): Plan => cutAt(Math.floor(size / 3), size, by, 'twice');
const nearEnd = (size: number, ...traits: Traits): Plan =>
  cutAt(Math.max(size - SHORT_REST, Math.floor(size / 2)), size, ...traits);

export const interruption = clientCheck({
  name: 'interruption',
  when: 'default',
  lateness: 1,

  *plans(subject, search) {
    const { small, medium, facts, settings } = subject;
    const [large, window] = [subject.atMost(LARGE), subject.atMost(ONE_WINDOW)];
    yield nearEnd(medium, 'fin');
    if (facts.retries) yield* furtherAnswers(subject);
    else search.note(REMARKS.neverRetries);
    if (facts.retries && !facts.resumes) search.note(REMARKS.neverResumes);

    const chunk = chunkSizeFor(small);
    const line = `${chunk.toString(16)}\r\n`.length;
    yield* [nearEnd(window, 'reset'), halfway(small, 'drop'), halfway(small, 'fin', 'closes')];
    yield* [cutAt(0, small, 'fin'), cutAt(small - 1, small, 'fin')];
    yield* [halfway(small, 'fin', 'chunked'), nearEnd(medium, 'drop', 'chunked')];
    // Between two chunks, and after content that looks like the last.
    yield cutAt(line + chunk + 2, small, 'fin', 'chunked');
    yield cutAt(line + MIMICRY.indexOf('HTTP'), small, 'fin', 'chunked', 'mimics');
    for (const coding of facts.codings.slice(0, settings.thorough ? undefined : 1)) {
      yield halfway(small, 'fin', 'chunked', coding);
    }
    if (facts.form === 'stream')
      yield* [halfway(small, 'fin', 'late'), nearEnd(window, 'reset', 'sleepy')];
    if (facts.form === 'file')
      yield* [nearEnd(medium, 'fin', 'disk'), nearEnd(window, 'reset', 'disk')];

    if (facts.resumes && !settings.thorough) return search.note(REMARKS.shortRests());
    yield halfway(large, 'reset');
    if (!settings.thorough) return;
    if (facts.retries)
      yield* [halfway(large, 'fin', facts.form === 'stream' && 'piping'), twice(large, 'reset')];
    yield* [cutAt(0, small, 'reset'), cutAt(0, small, 'fin', 'chunked', 'unended')];
    yield* [halfway(small, 'fin', 'chunked', 'closes'), halfway(small, 'drop', 'closes')];
  },

  async script(visit, { sizes: [size] }) {
    const { finding, exchanges } = await visit.download(size);
    const wasCut = exchanges.some(({ cutAfter }) => cutAfter !== undefined);
    return wasCut && finding?.code === 'client-error' ? undefined : finding;
  },
});

/** What may follow a cut, for a client that asks again. */
function furtherAnswers({ small, facts, settings }: ClientSubject): Plan[] {
  const toRange: Trait[] = ['ignores', 'earlier', 'later'];
  if (settings.thorough) toRange.push('less', 'refuses');
  const answers: Trait[] = [...(facts.resumes ? toRange : []), 'changes', 'busy'];
  return [
    ...answers.map((answer) => halfway(small, 'fin', answer)),
    ...(facts.resumes ? [halfway(small, 'fin', 'chunked', 'ignores')] : []),
    twice(small, 'fin'),
    twice(small, 'reset'),
  ];
}
