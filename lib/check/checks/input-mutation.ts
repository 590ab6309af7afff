import type { Check } from '../search/subject';
import { changeLines, plansToWatch, watchChunks } from './changed-chunks';

export const inputMutation: Check<'input-mutation'> = {
  name: 'input-mutation',
  when: 'default',
  needs: ['input', 'this process'],
  hasChunks: true,
  plans(subject) {
    const { stages } = subject.facts;
    const isCopied =
      stages.length === 1 && stages[0].shape === 'function' && stages[0].make === 'web';
    if (stages.length === 1 && stages[0].takesStrings)
      return 'it is given strings, which cannot be changed';
    return isCopied ? 'a Web source of bytes hands out copies' : plansToWatch(subject);
  },
  attempt: (plan, subject) => watchChunks('given', plan, subject),
  lines: changeLines,
};
