import { formatCount } from '../../options/show';
import type { Plan } from '../model/plan';
import type { Search } from '../search/check';
import type { Check, Subject } from '../search/subject';
import { cutPlans } from './cut-plans';

export const chunking: Check<'chunking'> = {
  name: 'chunking',
  when: 'default',
  needs: ['input', 'bytes'],
  compares: 'the plain run',
  hasChunks: true,
  takesRefusedInput: true,
  goesOn: true,

  plans: (subject, search) =>
    subject.length < 2 ? 'an input of under 2 bytes has no cuts' : allPlans(subject, search),

  async attempt(plan, subject) {
    const finding = subject.judge(await subject.play(plan));
    return finding && plan.views ? { hint: 'view-ignored', ...finding } : finding;
  },
};

function* allPlans(subject: Subject, search: Search): Iterable<Plan> {
  if ((yield* cutPlans(subject)) || subject.sample.origin) return;
  const input = `an input of ${formatCount(subject.length, 'byte')}`;
  search.note(`the budget did not pay for every cut of ${input}, so the likeliest were tried`);
}
