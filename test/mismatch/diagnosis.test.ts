import { fixture, verify } from 'streamproof';
import t from 'tap';
import { flip, inverted, join, noise, pieces, splice } from '../support/bytes';
import { allFaultsOf, faultsOf, mismatch } from '../support/outcomes';

const SIZE = 40_000;
const data = noise(SIZE, 7);
const stray = (length) => inverted(noise(length, 99));
const part = (start, end?) => data.subarray(start, end);

// The same bytes, located by decrypting them and by searching for them.
for (const [name, source] of [
  ['fixture.random', fixture.random({ size: SIZE, seed: 7 })],
  ['plain bytes', data],
] as const) {
  t.test(`names each kind of fault in ${name}`, async (t) => {
    for (const offset of [0, 1, 1003]) {
      for (const length of [1, 15, 700, 9000]) {
        const check = async (received, fault) => {
          const faults = [{ offset, length, ...fault }];
          t.strictSame(await faultsOf(received, source), faults);
          t.strictSame(await allFaultsOf(pieces(received, 4000, 7), source), faults);
        };
        await check(flip(data, offset, length), { kind: 'corrupt' });
        await check(splice(data, offset, 0, stray(length)), { kind: 'inserted' });
        await check(splice(data, offset, length), {
          kind: 'skipped',
          sourceOffset: offset + length,
        });
        if (length > offset) continue;
        const sourceOffset = offset - length;
        await check(join(part(0, offset), part(sourceOffset)), { kind: 'repeated', sourceOffset });
      }
    }
    for (const offset of [0, 1, SIZE - 1]) {
      const faults = [{ kind: 'truncated', offset, length: SIZE - offset }];
      t.strictSame(await faultsOf(part(0, offset), source), faults);
    }
    for (const tail of [stray(1), stray(500), part(0, 500), noise(500, 7, SIZE)]) {
      t.strictSame(await allFaultsOf(join(data, tail), source), [{ kind: 'extra', offset: SIZE }]);
    }
  });

  t.test(`claims only what the last bytes of ${name} show`, async (t) => {
    const near = (distance) => SIZE - distance;
    for (const [received, fault] of [
      [flip(data, near(1)), { kind: 'corrupt', offset: near(1) }],
      [flip(data, near(2)), { kind: 'corrupt', offset: near(2), length: 1 }],
      [flip(data, near(40), 20), { kind: 'corrupt', offset: near(40), length: 20 }],
      [splice(data, near(12), 5), { kind: 'corrupt', offset: near(12) }],
      [
        splice(data, near(13), 5),
        { kind: 'skipped', offset: near(13), length: 5, sourceOffset: near(8) },
      ],
      [
        splice(data, near(99), 9),
        { kind: 'skipped', offset: near(99), length: 9, sourceOffset: near(90) },
      ],
      [splice(data, near(8), 0, stray(3)), { kind: 'inserted', offset: near(8), length: 3 }],
      [
        join(part(0, near(6)), part(near(10))),
        { kind: 'repeated', offset: near(6), length: 4, sourceOffset: near(10) },
      ],
      [flip(part(0, 1008), 1000), { kind: 'corrupt', offset: 1000 }],
      [flip(part(0, 1009), 1000), { kind: 'corrupt', offset: 1000, length: 1 }],
      [
        join(part(0, 1000), part(2000, 2040)),
        { kind: 'skipped', offset: 1000, length: 1000, sourceOffset: 2000 },
      ],
      [join(part(0, 1000), part(2000, 2020), stray(99)), { kind: 'corrupt', offset: 1000 }],
    ] as const) {
      t.strictSame(await faultsOf(received, source), [fault]);
    }
  });

  t.test(`lists every fault in ${name} with all, and the first without`, async (t) => {
    const received = join(
      flip(flip(part(0, 5000), 1000, 3), 1040),
      part(6000, 9000),
      stray(10),
      part(9000, 12_000),
      part(11_000, 30_000),
    );
    const faults = [
      { kind: 'corrupt', offset: 1000, length: 3 },
      { kind: 'corrupt', offset: 1040, length: 1 },
      { kind: 'skipped', offset: 5000, length: 1000, sourceOffset: 6000 },
      { kind: 'inserted', offset: 8000, length: 10 },
      { kind: 'repeated', offset: 11_010, length: 1000, sourceOffset: 11_000 },
      { kind: 'truncated', offset: 30_010, length: 10_000 },
    ];
    t.strictSame(await allFaultsOf(received, source), faults);
    t.strictSame(await allFaultsOf(pieces(received, 1, 50), source), faults);
    t.strictSame(await faultsOf(received, source), faults.slice(0, 1));
    t.strictSame(await allFaultsOf(join(flip(data, 5), 'x'), source), [
      { kind: 'corrupt', offset: 5, length: 1 },
      { kind: 'extra', offset: SIZE },
    ]);
    t.strictSame(await allFaultsOf(join(splice(data, 5, 9), stray(99)), source), [
      { kind: 'skipped', offset: 5, length: 9, sourceOffset: 14 },
      { kind: 'extra', offset: SIZE - 9 },
    ]);
  });

  t.test(`splits a replacement of another length in ${name} into two faults`, async (t) => {
    const corrupt = { kind: 'corrupt', offset: 1000 };
    t.strictSame(await allFaultsOf(splice(data, 1000, 10, stray(30)), source), [
      corrupt,
      { kind: 'inserted', offset: 1010, length: 20 },
    ]);
    t.strictSame(await allFaultsOf(splice(data, 1000, 30, stray(10)), source), [
      corrupt,
      { kind: 'skipped', offset: 1010, length: 20, sourceOffset: 1030 },
    ]);
    const later = join(part(0, 9000), stray(10), part(100));
    t.strictSame(await allFaultsOf(later, source), [
      { kind: 'corrupt', offset: 9000 },
      { kind: 'repeated', offset: 9010, length: 8910, sourceOffset: 100 },
    ]);
  });

  t.test(`sees through stray bytes that end like ${name} before them`, async (t) => {
    const received = splice(data, 1000, 0, join(stray(20), part(997, 1000)));
    t.strictSame(await allFaultsOf(received, source), [
      { kind: 'inserted', offset: 1000, length: 23 },
    ]);
  });

  t.test(`gives one fault for ${name} that is wrong throughout`, async (t) => {
    const error = await mismatch(inverted(data), source, { all: true });
    t.strictSame(error.faults, [{ kind: 'corrupt', offset: 0 }]);
    t.notMatch(error.report, 'note');
  });
}

t.test('a jump in random data is named at any distance', async (t) => {
  const source = fixture.random({ size: '50GiB', seed: 7 });
  const far = 45 * 2 ** 30 + 3;
  for (const length of [31, 5000]) {
    t.strictSame(await faultsOf([part(0, 1000), noise(length, 7, far)], source), [
      { kind: 'skipped', offset: 1000, length: far - 1000, sourceOffset: far },
    ]);
  }
  t.strictSame(await faultsOf([part(0, 1000), noise(12, 7, far)], source), [
    { kind: 'corrupt', offset: 1000 },
  ]);
});

t.test('offsets count from the start of a slice, even outside it', async (t) => {
  const slice = fixture.random({ seed: 7 }).slice(500).slice(500, 4500);
  t.strictSame(await allFaultsOf(part(900, 5000), slice), [
    { kind: 'repeated', offset: 0, length: 100, sourceOffset: -100 },
  ]);
  t.strictSame(await allFaultsOf(part(1200, 5001), slice), [
    { kind: 'skipped', offset: 0, length: 200, sourceOffset: 200 },
    { kind: 'extra', offset: 3800 },
  ]);
  t.strictSame(await allFaultsOf(part(9000, 13_000), slice), [
    { kind: 'skipped', offset: 0, length: 8000, sourceOffset: 8000 },
  ]);
  t.strictSame(await allFaultsOf(join(part(9000, 9500), part(1500, 3000)), slice), [
    { kind: 'skipped', offset: 0, length: 8000, sourceOffset: 8000 },
    { kind: 'repeated', offset: 500, length: 8000, sourceOffset: 500 },
    { kind: 'truncated', offset: 2000, length: 2000 },
  ]);
});

t.test("another seed's bytes are foreign", async (t) => {
  const source = fixture.random({ size: SIZE, seed: 7 });
  const seed = Number.MAX_SAFE_INTEGER;
  const other = (length) => noise(length, seed, 5e12 + 1);
  const foreign = { kind: 'foreign', offset: 1000, sourceSeed: seed, sourceOffset: 5e12 + 1 };
  const check = async (received, faults) =>
    t.strictSame(await allFaultsOf(received, source), faults);

  t.strictSame(await faultsOf(splice(data, 1000, 47, other(47)), source), [foreign]);
  await check(splice(data, 1000, 500, other(500)), [
    { ...foreign, length: 500, resumeOffset: 1500 },
  ]);
  await check(splice(data, 1000, 0, other(500)), [{ ...foreign, length: 500, resumeOffset: 1000 }]);
  await check(splice(data, 1000, 2, other(500)), [{ ...foreign, length: 498, resumeOffset: 1000 }]);
  await check(join(part(0, 1000), other(500)), [foreign]);
  await check(splice(data, 1000, 20, other(20)), [{ kind: 'corrupt', offset: 1000, length: 20 }]);
  await check(splice(data, 990, 510, join(stray(10), other(500))), [
    { kind: 'corrupt', offset: 990 },
    { ...foreign, length: 500, resumeOffset: 1500 },
  ]);
  await check(join(part(0, 1000), other(500), stray(10), part(1000)), [
    { ...foreign, length: 500, resumeOffset: 1500 },
    { kind: 'corrupt', offset: 1500 },
    { kind: 'repeated', offset: 1510, length: 510, sourceOffset: 1000 },
  ]);
  await check(join(part(0, 1000), other(SIZE), 'x'), [
    { ...foreign, length: SIZE, resumeOffset: SIZE },
    { kind: 'extra', offset: SIZE + 1000 },
  ]);
  await check(noise(100, 8), [{ kind: 'foreign', offset: 0, sourceSeed: 8, sourceOffset: 0 }]);
});

t.test('one block of another seed, or blocks out of order, are not called foreign', async (t) => {
  const source = fixture.random({ size: SIZE, seed: 7 });
  for (const tail of [noise(16, 8), join(noise(16, 8), noise(16, 8, 64), noise(16, 8, 128))]) {
    t.strictSame(await faultsOf([part(0, 1000), tail], source), [
      { kind: 'corrupt', offset: 1000 },
    ]);
  }
});

t.test('after a skip, only an earlier part of the source is not extra', async (t) => {
  const source = fixture.random({ size: SIZE, seed: 7 });
  const skipping = splice(data, 5, 900);
  for (const tail of [noise(99, 8), noise(99, 7, SIZE), join(stray(3), part(5, 905))]) {
    const faults = await allFaultsOf([skipping, tail], source);
    t.strictSame(faults.slice(1), [{ kind: 'extra', offset: SIZE - 900 }]);
  }
});

t.test('data that is too regular is only called corrupt', async (t) => {
  const pattern = Buffer.alloc(30_000, 'abcdefg');
  for (const size of [300, 30_000]) {
    const source = pattern.subarray(0, size);
    for (const received of [splice(source, 70, 1), splice(source, 70, 0, 'XY')]) {
      t.strictSame(await allFaultsOf(received, source), [{ kind: 'corrupt', offset: 70 }]);
    }
    t.strictSame(await allFaultsOf(flip(source, 70, 2), source), [
      { kind: 'corrupt', offset: 70, length: 2 },
    ]);
  }
  const zeros = Buffer.alloc(30_000);
  t.strictSame(await allFaultsOf(flip(flip(flip(zeros, 5), 105), 9000), zeros), [
    { kind: 'corrupt', offset: 5, length: 101 },
    { kind: 'corrupt', offset: 9000, length: 1 },
  ]);
});

t.test('padding that matches in any place misleads no one', async (t) => {
  const source = fixture.compressible({ size: SIZE, ratio: 20 });
  const padded = await source.bytes();
  t.strictSame(await allFaultsOf(splice(padded, 1024, 2048), source), [
    { kind: 'skipped', offset: 1024, length: 2048, sourceOffset: 3072 },
  ]);
  t.strictSame(await allFaultsOf(splice(padded, 1100, 0, stray(50)), source), [
    { kind: 'inserted', offset: 1100, length: 50 },
  ]);
  const other = await fixture.compressible({ size: SIZE, ratio: 20, seed: 1 }).bytes();
  t.match(await allFaultsOf(other, source), { length: 1, 0: { kind: 'corrupt', offset: 0 } });
});

t.test('a phrase that recurs is not taken for a jump', async (t) => {
  const received = join(part(0, 1000), part(5000, 5100), stray(2000));
  t.strictSame(await faultsOf(received, data), [{ kind: 'corrupt', offset: 1000 }]);
  // Only the bytes after the shared phrase tell the two places apart.
  const phrase = stray(300);
  const source = join(part(0, 1000), phrase, part(1000, 2000), phrase, part(2000));
  t.strictSame(await faultsOf(splice(source, 500, 1800), source), [
    { kind: 'skipped', offset: 500, length: 1800, sourceOffset: 2300 },
  ]);
});

t.test('a generator is diagnosed, whether sync or async', async (t) => {
  async function* later() {
    yield* pieces(data, 999);
  }
  for (const source of [() => pieces(data, 999), later]) {
    t.strictSame(await verify(pieces(data, 5000), source), { bytes: SIZE });
    t.strictSame(await allFaultsOf(pieces(splice(part(0, 30_000), 500, 70), 100), source), [
      { kind: 'skipped', offset: 500, length: 70, sourceOffset: 570 },
      { kind: 'truncated', offset: 29_930 },
    ]);
    t.strictSame(await allFaultsOf([part(0, 1000), part(9000), part(1000, 9000)], source), [
      { kind: 'skipped', offset: 1000, length: 8000, sourceOffset: 9000 },
      { kind: 'repeated', offset: 32_000, length: 39_000, sourceOffset: 1000 },
    ]);
  }
});

t.test('a stream that only goes back and then ends is truncated', async (t) => {
  t.strictSame(await allFaultsOf([part(0, 9000), part(1000, 2000)], data), [
    { kind: 'repeated', offset: 9000, length: 8000, sourceOffset: 1000 },
    { kind: 'truncated', offset: 10_000, length: 38_000 },
  ]);
});

t.test('a chunk may be reused as soon as it has been taken', async (t) => {
  const damaged = splice(data, 1000, 100);
  function* reusing() {
    const buffer = Buffer.alloc(100);
    for (const piece of pieces(damaged, 100)) yield (buffer.set(piece), buffer);
  }
  t.strictSame(await allFaultsOf(reusing(), data), [
    { kind: 'skipped', offset: 1000, length: 100, sourceOffset: 1100 },
  ]);
});

t.test('the list stops at 100 faults', async (t) => {
  const withFaults = (count) =>
    data.map((byte, at) => (at % 200 === 0 && at < count * 200 ? ~byte : byte));
  const source = fixture.random({ size: SIZE, seed: 7 });
  const capped = await mismatch(withFaults(101), source, { all: true });
  t.equal(capped.faults.length, 100);
  t.match(capped.report, /more: 100 faults in all\n {2}note {6}the list stops at 100 faults/);
  t.equal(capped.report.split('\n').length, 16);
  const full = await mismatch(withFaults(100), source, { all: true });
  t.equal(full.faults.length, 100);
  t.notMatch(full.report, 'note');
});
