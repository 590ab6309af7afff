import { formatCount, formatNumber } from '../../../options/show';
import { storeCheck } from '../subject';

/** A plan's `count` is the length of the body. */
export const shortSource = storeCheck({
  name: 'short-source',
  when: 'claim',
  lateness: 1,

  plans: ({ small, multipart, partSizes: [part] }) =>
    [
      [small, small - 1],
      [small, 0],
      [multipart, multipart - 1],
      // It ends with a whole part, so that no part is short.
      ...(part < multipart ? [[multipart, part]] : []),
    ].map(([size, count]) => ({ sizes: [size], count })),

  async script(visit, { sizes: [size], count: length = 0 }) {
    visit.circumstance = `when the source ends after ${formatNumber(length)} of ${formatCount(size, 'byte')},`;
    visit.hangAdvice = 'it waits for the missing bytes: count those of the body';
    if (await visit.tryPut(visit.object(size), { length })) return undefined;
    return { kind: 'conduct', problem: 'put resolves, as if the object were whole' };
  },
});
