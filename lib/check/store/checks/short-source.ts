import { storeCheck } from '../subject';
import { REMARKS } from '../wording';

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
    ].map(([size, length]) => ({ sizes: [size], count: length })),

  caveat: ({ guardsSize }) => guardsSize && REMARKS.countsItself,
  read: ({ sizes: [size], count: length = 0 }) => ({ size, length }),

  async play(visit, { size, length }) {
    visit.phase = { code: 'short', length, size };
    visit.hangHint = 'waits-for-size';
    const rejection = await visit.tryPut(visit.object(size), { length });
    return rejection ? undefined : { kind: 'conduct', code: 'put-resolves' };
  },

  print: ({ size, length }) => [
    `const data = randomBytes(${size});`,
    `await assert.rejects(put(key, data, cut(data.subarray(0, ${length}))), 'put resolves');`,
  ],
});
