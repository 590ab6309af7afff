// Plain uploads, of the usual sizes and of those at which buffers fill.
import { formatCount } from '../../../../options/show';
import { passWithNote, type Verdict } from '../../../model/finding';
import type { Plan } from '../../../model/plan';
import { SIZES, sizesToTry } from '../../check';
import { uploadCheck, type UploadSubject } from '../subject';
import { planOf } from '../traits';
import { isRefusal, type UploadVisit } from '../visit';

/** A file that is this much bigger must be refused too, or the refusal was no limit. */
const BEYOND = 4099;

export const baseline = uploadCheck({
  name: 'baseline',
  when: 'first',
  climbsSizes: true,

  *plans(subject) {
    const { maxSize = Infinity } = subject.settings;
    for (const size of new Set(Object.values(SIZES).map((usual) => Math.min(usual, maxSize)))) {
      if (subject.limit === undefined) yield planOf(size);
    }
    if (subject.kind !== 'url') yield planOf(subject.medium, ['slow']);
  },

  async script(visit, plan, subject) {
    const verdict = await saveUnlessLimited(visit, plan, subject);
    if (!verdict) subject.largest = Math.max(subject.largest, plan.sizes[0]);
    return verdict;
  },
});

export const sizes = uploadCheck({
  name: 'sizes',
  when: 'default',
  climbsSizes: true,

  *plans(subject) {
    for (const size of sizesToTry(subject.settings)) {
      const isPastLimit = size >= (subject.limit ?? Infinity);
      yield planOf(size);
      if (isPastLimit || size === subject.limit) return;
    }
  },

  script: saveUnlessLimited,
});

async function saveUnlessLimited(
  visit: UploadVisit,
  plan: Plan,
  subject: UploadSubject,
): Promise<Verdict> {
  const [size] = plan.sizes;
  const upload = await visit.send(size, plan);
  const status = upload.answered?.status;
  if (isRefusal(status) && size === 0)
    return passWithNote(`it refuses an empty file with ${status}`);
  const mayBeLimit = isRefusal(status) && subject.largest > 0 && size > SIZES.tiny;
  if (mayBeLimit && isRefusal((await visit.send(size + BEYOND)).answered?.status)) {
    subject.limit = Math.min(size, subject.limit ?? size);
    const refused = `it refuses a file of ${formatCount(size, 'byte')} with ${status}`;
    return passWithNote(`${refused}, as its own limit, so none that is bigger was tried`);
  }
  await visit.expectSaved(upload);
  subject.usesFolder ||= upload.added().length > 0;
  return undefined;
}
