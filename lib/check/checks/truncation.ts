import { formatCount, formatNumber } from '../../options/show';
import type { Check } from '../search/check';
import { lengthOf } from '../model/plan';

const UNITS = 3000;

export const truncation: Check = {
  name: 'truncation',
  usualCause: 'flush does not check that the parser is between records, or that the trailer came',
  hasChunks: true,

  plans(subject) {
    if (!subject.settings.truncation) return 'it runs only in checkTransform with truncation: true';
    if (subject.length < 2) return 'an input of under 2 bytes cannot be cut short';
    const lengths = new Set([
      subject.length >> 1,
      subject.length - 1,
      ...subject.singleCuts(UNITS),
    ]);
    return subject.afford(
      UNITS,
      [...lengths].map((length) => ({ sizes: [length] })),
      8,
    );
  },

  async attempt(plan, subject) {
    const { trouble } = await subject.play(plan);
    if (trouble?.kind === 'error') return undefined;
    const input = `only ${formatNumber(lengthOf(plan))} of ${formatCount(subject.length, 'byte')}`;
    const problem = `given ${input}, ${trouble?.problem ?? 'it ended without an error'}`;
    return { kind: 'conduct', ...trouble, problem };
  },
};
