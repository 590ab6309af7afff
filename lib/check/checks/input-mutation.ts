import type { Check } from '../search/subject';
import { changeLines, plansToWatch, watchChunks } from './changed-chunks';

export const inputMutation: Check<'input-mutation'> = {
  name: 'input-mutation',
  when: 'default',
  needs: ['input', 'this process'],
  hasChunks: true,
  plans(subject, search) {
    const { stages } = subject.facts;
    const only = stages.length === 1 ? stages[0] : undefined;
    if (only?.takesStrings) search.note('it is given strings, which cannot be changed');
    else if (only?.shape === 'function' && only.make === 'web')
      search.note('a Web source of bytes hands out copies, so a change to one does no harm');
    return plansToWatch(subject);
  },
  attempt: (plan, subject) => watchChunks('given', plan, subject),
  lines: changeLines,
};
