import { passWithNote } from '../../../model/finding';
import type { Plan } from '../../../model/plan';
import { SIZES } from '../../check';
import { DELIMITER, lookalike } from '../../wire/form';
import { uploadCheck, type UploadSubject } from '../subject';
import { has, planOf } from '../traits';
import { isRefusal } from '../visit';

/** It divides no buffer. */
const PIECE = 4093;
/** With the cuts this far apart, a delimiter and the four bytes after it have one at most. */
const STRIDE = DELIMITER.length + 6;
/** They end after each byte of `\r\n--`, inside the boundary, and one byte short of it. */
const LOOKALIKES = [1, 2, 3, 4, 5, 12, DELIMITER.length - 1];

/** Lawful ways to turn down a kind of request. */
const REFUSALS = [
  { trait: 'chunked', status: 411, note: 'it refuses a chunked body with 411' },
  { trait: 'expect', status: 417, note: 'it refuses Expect: 100-continue with 417' },
] as const;

const NO_FIELDS = 'it refuses a form with other fields';

export const chunking = uploadCheck({
  name: 'chunking',
  when: 'default',

  plans: (subject) => [...framings(subject), ...(subject.isForm ? formCuts(subject) : [])],

  async script(visit, plan) {
    const upload = await visit.send(plan.sizes[0], plan);
    const refusal = REFUSALS.find(
      ({ trait, status }) => has(plan, trait) && status === upload.answered?.status,
    );
    if (has(plan, 'fields') && isRefusal(upload.answered?.status)) return passWithNote(NO_FIELDS);
    return refusal ? passWithNote(refusal.note) : visit.expectSaved(upload);
  },
});

function framings(subject: UploadSubject): Plan[] {
  const { small, medium, wrapping } = subject;
  const tiny = Math.min(SIZES.tiny, small);
  const pieces = (size: number, piece: number): Pick<Plan, 'linkSizes'> => ({
    linkSizes: Array<number>(Math.floor((subject.lengthOf(size) - 1) / piece)).fill(piece),
  });
  // The last byte of the file, and all that follows it, come when the rest has been dealt with.
  const lateEnd = (size: number): Pick<Plan, 'linkSizes'> => ({
    linkSizes: [wrapping.before.length + size - 1, 1],
  });
  return [
    planOf(small, ['chunked']),
    planOf(medium, ['chunked']),
    planOf(small, ['expect']),
    planOf(medium, ['chunked', 'expect']),
    planOf(small, ['late'], lateEnd(small)),
    planOf(medium, ['chunked', 'late'], lateEnd(medium)),
    planOf(medium, [], pieces(medium, PIECE)),
    planOf(medium, ['chunked', subject.kind !== 'url' && 'slow'], pieces(medium, PIECE)),
    planOf(tiny, [], pieces(tiny, 1)),
    planOf(tiny, ['chunked'], pieces(tiny, 3)),
  ];
}

/** A cut at every offset of the form around the file, and of the file's own two ends. */
function formCuts(subject: UploadSubject): Plan[] {
  const { wrapping, settings } = subject;
  const size = Math.min(SIZES.tiny, subject.small);
  const strided = (length: number, first: number, stride: number): number[] => [
    first,
    ...Array<number>(Math.floor((length - first - 1) / stride)).fill(stride),
  ];
  const phases = Array.from({ length: STRIDE }, (_, index) => index + 1);
  const lengths = settings.thorough ? phases.slice(0, DELIMITER.length - 1) : LOOKALIKES;
  const forms = [planOf(size), ...(settings.thorough ? [planOf(size, ['fields'])] : [])];
  return [
    ...forms.flatMap((plan) => {
      const length = subject.lengthOf(size, subject.wrappingFor(plan));
      return phases.map((first) => ({ ...plan, linkSizes: strided(length, first, STRIDE) }));
    }),
    ...lengths.flatMap((count) => {
      const { length } = lookalike(count);
      if (length > subject.small) return [];
      const start = wrapping.before.length;
      // Each piece ends where a false start does.
      const afterEach = [start + count, count + 1, count, length - 3 * count - 1];
      const byBytes = [start - 2, ...Array<number>(length + 6).fill(1)];
      return [undefined, afterEach, byBytes].map((linkSizes) =>
        planOf(length, ['lookalike'], { count, linkSizes }),
      );
    }),
  ];
}
