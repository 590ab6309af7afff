// The stated limits of the diagnosis, which take megabytes to reach.
import { fixture } from 'streamproof';
import t from 'tap';
import { flip, join, noise, pieces, splice } from '../support/bytes';
import { allFaultsOf, faultsOf, mismatch } from '../support/outcomes';

const MiB = 2 ** 20;
const data = noise(6 * MiB, 7);
const random = fixture.random({ size: '6MiB', seed: 7 });
const chunked = (...parts) => pieces(join(...parts), 65_536, 1000);
const hole = (length) => Buffer.alloc(length, 0x55);

t.test('any source is searched 2 MiB each way, and no further', async (t) => {
  const at = 3 * MiB;
  const jump = (distance) =>
    chunked(data.subarray(0, at), data.subarray(at + distance).subarray(0, 9000));
  t.strictSame(await faultsOf(jump(2 * MiB), data), [
    { kind: 'skipped', offset: at, length: 2 * MiB, sourceOffset: 5 * MiB },
  ]);
  t.strictSame(await faultsOf(jump(-2 * MiB), data), [
    { kind: 'repeated', offset: at, length: 2 * MiB, sourceOffset: MiB },
  ]);
  for (const distance of [2.5 * MiB, -2.5 * MiB]) {
    t.strictSame(await faultsOf(jump(distance), data), [{ kind: 'corrupt', offset: at }]);
  }
  t.strictSame(await faultsOf(chunked(splice(data, 500, 0, hole(2 * MiB))), data), [
    { kind: 'inserted', offset: 500, length: 2 * MiB },
  ]);
});

t.test('a long fault does not hide the next one', async (t) => {
  const next = { kind: 'corrupt', offset: 5 * MiB, length: 1 };
  const received = splice(flip(data, 5 * MiB), 500, 3 * MiB, hole(3 * MiB));
  for (const source of [random, data]) {
    t.strictSame(await allFaultsOf(chunked(received), source), [
      { kind: 'corrupt', offset: 500, length: 3 * MiB },
      next,
    ]);
  }
  t.strictSame(await allFaultsOf(chunked(splice(flip(data, MiB), 500, 0, hole(4 * MiB))), random), [
    { kind: 'inserted', offset: 500, length: 4 * MiB },
    next,
  ]);
  t.strictSame(await allFaultsOf(chunked(splice(data, 500, 10, hole(3 * MiB))), random), [
    { kind: 'corrupt', offset: 500 },
    { kind: 'repeated', offset: 500 + 3 * MiB, length: 3 * MiB - 10, sourceOffset: 510 },
  ]);
});

t.test('an endless stream of wrong bytes gets one fault, within the stated reach', async (t) => {
  const outOfStep = /note {6}the stream did not get back in step/;
  for (const [wrong, all, reach, kind] of [
    [fixture.repeat('U'), false, 8, 'corrupt'],
    [fixture.random({ seed: 8 }), false, 0, 'foreign'],
    [fixture.random({ seed: 8 }), true, 64, 'foreign'],
    [fixture.random({ seed: 7 }).slice('1TB'), true, 64, 'skipped'],
    [fixture.repeat('U'), true, 64, 'corrupt'],
  ] as const) {
    let read = 0;
    const error = await mismatch(wrong, random, { all, onProgress: (bytes) => (read = bytes) });
    t.match(error.faults, { length: 1, 0: { kind, offset: 0 } });
    t.equal(Math.round(read / MiB), reach);
    t.equal(outOfStep.test(error.report), all);
  }
});
