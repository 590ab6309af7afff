// The checks in which every answer is lawful and whole, so that only the right bytes will do.
import { CHUNK_SIZE } from '../../../../sources/recipe';
import type { Verdict } from '../../../model/finding';
import { OVERFLOWING, sizesToTry } from '../../check';
import { planOf, type Trait } from '../scenario';
import { clientCheck, type ClientVisit } from '../subject';
import { chunkSizeFor } from '../wire';
import { REMARKS } from '../wording';

const MIB = 2 ** 20;
/** Two chunks, whose lengths have two digits and one. */
const TINY = chunkSizeFor(0) + 10;
/** The bytes that frame those chunks and end the body. */
const FRAMING = '1a\r\n\r\na\r\n\r\n0\r\n\r\n'.length;
/** No head is longer. */
const HEAD = 300;
const FRAMINGS = [undefined, 'chunked', 'eof'] as const;

async function getsAll(visit: ClientVisit): Promise<Verdict> {
  for (const size of visit.scenario.sizes) {
    const { finding } = await visit.download(size);
    if (finding) return finding;
  }
  return undefined;
}

export const baseline = clientCheck({
  name: 'baseline',
  when: 'first',
  climbsSizes: true,
  script: getsAll,

  *plans({ small, medium, facts, settings }) {
    yield* [planOf(small), planOf(medium)];
    const forms: Trait[][] = [['closes'], ['chunked'], ['chunked', 'closes'], ['eof']];
    yield* forms.map((traits) => planOf(small, traits));
    // A connection that is kept alive is used again.
    yield* [planOf([small, small]), planOf([small, small], ['chunked'])];
    yield planOf(small, ['mimics', 'chunked']);
    for (const coding of facts.codings) {
      yield planOf(medium, [coding, 'chunked']);
      if (settings.thorough) yield* [planOf(medium, [coding]), planOf(medium, [coding, 'eof'])];
    }
    if (settings.thorough) yield planOf(small, ['extras', 'chunked']);
  },
});

export const sizes = clientCheck({
  name: 'sizes',
  when: 'default',
  climbsSizes: true,
  script: getsAll,

  *plans({ settings, facts }) {
    for (const size of sizesToTry({ ...settings, maxSize: settings.maxSize ?? OVERFLOWING })) {
      const isBound = size <= 1 || (size <= MIB && Number.isInteger(Math.log2(size)));
      const framings = isBound || settings.thorough ? FRAMINGS : FRAMINGS.slice(0, 1);
      yield* framings.map((framing) => planOf(size, [framing]));
      if (size <= 1) yield* facts.codings.map((coding) => planOf(size, [coding, 'chunked']));
    }
  },
});

export const chunking = clientCheck({
  name: 'chunking',
  when: 'default',
  script: getsAll,

  *plans(subject) {
    const { facts, settings } = subject;
    const size = subject.atMost(TINY);
    const single = (count: number): { linkSizes: number[] } => ({
      linkSizes: Array<number>(count).fill(1),
    });
    const wire = size + FRAMING;
    for (const framing of FRAMINGS) {
      // The head by itself, and then every byte by itself.
      yield planOf(size, [framing], { linkSizes: [0] });
      yield planOf(size, [framing, 'head'], single(HEAD + wire));
    }
    // Code that looks for the end of a chunked body at the close sees the last packets only.
    for (let left = 1; left <= (settings.thorough ? wire : '\r\n0\r\n\r\n'.length); left++) {
      yield planOf(size, ['chunked', 'closes'], { linkSizes: [wire - left] });
    }
    // Inside the first length, around its line end, and around the end of the first chunk.
    for (const at of [1, 2, 3, 4, ...[4, 5, 6].map((framing) => chunkSizeFor(0) + framing)]) {
      yield planOf(size, ['chunked'], { linkSizes: [at] });
    }
    // Inside the status line, and inside a header.
    for (const at of [10, 40]) yield planOf(size, ['head'], { linkSizes: [at] });
    yield planOf(size, ['mimics', 'chunked'], single(wire));
    for (const coding of facts.codings) yield planOf(size, [coding, 'chunked'], single(2 * wire));
    if (settings.thorough) yield planOf(size, ['extras', 'chunked', 'head'], single(2 * HEAD));
  },
});

export const slowConsumer = clientCheck({
  name: 'slow-consumer',
  when: 'default',
  script: getsAll,

  plans(subject) {
    const { small, medium, facts, session, settings } = subject;
    if (facts.form === 'whole') return REMARKS.noReader;
    if (facts.form === 'file' && session.isRemote) return REMARKS.otherProcess;
    const late = facts.form === 'file' ? 'disk' : 'late';
    const readers =
      facts.form === 'file' ? [] : (['slow', 'piping', 'iterating', 'keeping'] as const);
    const large = subject.atMost(settings.thorough ? OVERFLOWING : MIB);
    return [
      // The small body has come and gone before it is read, and the other fills the buffers.
      ...FRAMINGS.flatMap((framing) =>
        [small, medium].map((size) => planOf(size, [late, framing])),
      ),
      // The last bytes fill a buffer, and the close comes right behind them.
      ...(['closes', 'eof'] as const).map((ending) =>
        planOf(subject.atMost(CHUNK_SIZE), [late, ending]),
      ),
      ...facts.codings.slice(0, 1).map((coding) => planOf(medium, [late, coding, 'chunked'])),
      ...readers.map((reader) => planOf(large, [reader])),
      ...(facts.form === 'file'
        ? []
        : FRAMINGS.slice(1).map((framing) => planOf(medium, ['sleepy', framing]))),
    ];
  },
});
