// The sentences for what code leaves open or unsettled.
import { formatNumber } from '../../options/show';
import type { FindingOf } from '../model/finding';
import { describeLeak } from '../running/leaks';

type Words = Record<'problem' | 'advice', string>;

const OUTER = { failed: 'the stream had failed', destroyed: 'the stream was destroyed' };

export const RESOURCE_WORDING = {
  'left-open': ({ leaks }: FindingOf<'left-open'>): Words => ({
    problem: `it leaks: ${leaks.map(describeLeak).join('; ')}`,
    advice:
      'close it on every way out: in destroy(), in cancel() and abort(), or in a finally block',
  }),
  'body-unsettled': ({ ms, outer }: FindingOf<'body-unsettled'>): Words => ({
    problem: `${outer ? OUTER[outer] : 'the input had ended'}, and a body that was being read neither ended nor failed in ${formatNumber(ms)} ms`,
    advice: 'when the parser stops, pass an error on to the body that is open',
  }),
};
