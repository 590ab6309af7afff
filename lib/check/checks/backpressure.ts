import { formatCount } from '../../options/show';
import { type Check, noVerdict } from '../search/check';
import { CONFIRMING, flood, SOUNDING } from './shared/flood';
import { noise } from '../inputs/samples';

export const backpressure: Check = {
  name: 'backpressure',
  usualCause:
    'input is acknowledged, or write() gives true, whatever push() has answered. Hold the callback until the next _read()',
  hasChunks: false,

  plans(subject) {
    if (subject.length === 0) return 'an empty input cannot be repeated into a flood';
    return [
      { sizes: [], flood: 'unread' },
      { sizes: [], flood: 'deserted' },
    ];
  },

  async attempt(plan, subject) {
    let data = subject.sample.input;
    let result = await flood(subject, plan, data, SOUNDING);
    if (result.trouble && !result.pile) {
      return noVerdict(`it cannot be flooded with its input repeated: ${result.trouble}`);
    }
    if (result.isTrickle) {
      // A compressor makes next to nothing of a repeated input.
      data = noise(subject.settings.seed, 2 ** 20);
      result = await flood(subject, plan, data, SOUNDING);
    }
    if (!result.pile) return undefined;
    // A stream may have a generous limit that it does not show.
    const { pile, bytesTaken } = await flood(subject, plan, data, CONFIRMING);
    if (!pile) return undefined;
    const problem = `it took ${formatCount(bytesTaken, 'byte')} and still wanted more, while ${pile}`;
    return { kind: 'conduct', problem };
  },
};
