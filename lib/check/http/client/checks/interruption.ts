// The body is cut. The right bytes will do, and so will an error.
import type { Plan } from '../../../model/plan';
import { MIMICRY } from '../content';
import { planOf, type Trait } from '../scenario';
import { clientCheck } from '../subject';
import { chunkSizeFor } from '../wire';
import { REMARKS } from '../wording';

/** Enough to be still on its way through a client's buffers when a reset comes. */
const LARGE = 2 ** 21 + 3;

type Traits = (Trait | false)[];

const cutAt = (count: number, size: number, traits: Traits): Plan =>
  planOf(size, traits, { count });
const halfway = (size: number, ...traits: Traits): Plan =>
  cutAt(Math.floor(size / 2), size, traits);
const twice = (size: number, by: Trait): Plan => cutAt(Math.floor(size / 3), size, [by, 'twice']);

export const interruption = clientCheck({
  name: 'interruption',
  when: 'default',
  lateness: 1,

  *plans(subject, search) {
    const { small, medium, facts, settings } = subject;
    const large = subject.atMost(LARGE);
    const chunk = chunkSizeFor(small);
    const line = `${chunk.toString(16)}\r\n`.length;
    yield* [halfway(medium, 'fin'), halfway(large, 'reset'), halfway(small, 'drop')];
    yield* [halfway(small, 'reset'), halfway(small, 'fin', 'closes')];
    yield* [cutAt(0, small, ['fin']), cutAt(small - 1, small, ['fin'])];
    yield* [halfway(small, 'fin', 'chunked'), halfway(medium, 'drop', 'chunked')];
    // Between two chunks, and after content that looks like the last.
    yield cutAt(line + chunk + 2, small, ['fin', 'chunked']);
    yield cutAt(line + MIMICRY.indexOf('HTTP'), small, ['fin', 'chunked', 'mimics']);
    for (const coding of facts.codings.slice(0, settings.thorough ? undefined : 1)) {
      yield halfway(medium, 'fin', 'chunked', coding);
    }
    if (facts.form === 'stream')
      yield* [halfway(small, 'fin', 'late'), halfway(medium, 'fin', 'sleepy')];
    if (facts.form === 'file')
      yield* [halfway(medium, 'fin', 'disk'), halfway(medium, 'reset', 'disk')];
    if (settings.thorough) {
      yield* [cutAt(0, small, ['reset']), cutAt(0, small, ['fin', 'chunked', 'unended'])];
      yield* [halfway(small, 'fin', 'chunked', 'closes'), halfway(small, 'drop', 'closes')];
    }

    if (!facts.retries) return search.note(REMARKS.neverRetries);
    if (!facts.resumes) search.note(REMARKS.neverResumes);
    const toRange: Trait[] = ['ignores', 'earlier', 'later'];
    if (settings.thorough) toRange.push('less', 'refuses');
    const answers: Trait[] = [...(facts.resumes ? toRange : []), 'changes', 'busy'];
    yield* answers.map((answer) => halfway(medium, 'fin', answer));
    if (facts.resumes) yield halfway(medium, 'fin', 'chunked', 'ignores');
    yield* [twice(medium, 'fin'), twice(large, 'reset')];
  },

  async script(visit, { sizes: [size] }) {
    const { finding, exchanges } = await visit.download(size);
    const wasCut = exchanges.some(({ cutAfter }) => cutAfter !== undefined);
    return wasCut && finding?.code === 'client-error' ? undefined : finding;
  },
});
