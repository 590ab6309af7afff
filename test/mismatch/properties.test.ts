import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fixture, verify } from 'streamproof';
import t from 'tap';
import { flip, inverted, join, noise, pieces, splice } from '../support/bytes';
import { allFaultsOf, faultsOf } from '../support/outcomes';

const RUN = { seed: 2026, numRuns: Number(process.env.PROPERTY_RUNS ?? 250) };

const sources = fc
  .record({
    size: fc.oneof(fc.nat(300), fc.integer({ min: 300, max: 20_000 })),
    seed: fc.nat(1000),
    make: fc.constantFrom(
      fixture.random,
      fixture.text,
      fixture.alpha,
      fixture.digits,
      fixture.mt19937,
      (options) => fixture.compressible({ ...options, ratio: 1.5 + (options.seed % 19) }),
      ({ size }) => fixture.zeros({ size }),
      ({ size, seed }) => fixture.repeat(noise(1 + seed), { size }),
      ({ size, seed }) => fixture.random({ seed }).slice(seed, seed + size),
      ({ size, seed }) => fixture.from(() => noise(size, seed)),
      ({ size, seed }) =>
        fixture.from(async function* () {
          yield* pieces(noise(size, seed), 1000);
        }),
    ),
  })
  .map(({ make, ...options }) => make(options));

const chunkings = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 9000 })),
  { minLength: 1 },
);

const DAMAGE = {
  corrupt: flip,
  zeroed: (bytes, at, length) =>
    Buffer.from(bytes).fill(0, at, Math.min(at + length, bytes.length)),
  skipped: (bytes, at, length) => splice(bytes, at, length),
  repeated: (bytes, at, length) =>
    splice(bytes, at, 0, bytes.subarray(Math.max(at - length, 0), at)),
  inserted: (bytes, at, length) => splice(bytes, at, 0, inverted(noise(length, 5000))),
  foreign: (bytes, at, length) => splice(bytes, at, length, noise(length, 5001, at)),
  truncated: (bytes, at) => bytes.subarray(0, at),
  extra: (bytes, _, length) => join(bytes, noise(length, 5002)),
};

const damages = fc.record({
  kind: fc.constantFrom(...Object.keys(DAMAGE)),
  place: fc.integer({ min: -40, max: 20_000 }),
  length: fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 3000 })),
});

function spoil(bytes, { kind, place, length }) {
  const at = place < 0 ? Math.max(bytes.length + place, 0) : place % (bytes.length + 1);
  return DAMAGE[kind](bytes, at, length);
}

/** Applies the faults to the source. Only bytes that a fault calls new are taken from `received`. */
function rebuild(source, faults, received) {
  const parts = [];
  let [offset, position] = [0, 0];
  const add = (bytes) => (parts.push(bytes), (offset += bytes.length));
  const copyUpTo = (end) => add(source.subarray(position, (position += end - offset)));

  for (const [index, fault] of faults.entries()) {
    copyUpTo(fault.offset);
    const length = fault.length ?? (faults[index + 1]?.offset ?? received.length) - offset;
    if (fault.kind === 'truncated') return join(...parts);
    if (fault.kind === 'skipped' || fault.kind === 'repeated') {
      position += fault.kind === 'skipped' ? length : -length;
      if (position !== fault.sourceOffset) throw new Error('The jump and its end disagree');
    } else if (fault.kind === 'foreign') {
      add(noise(length, fault.sourceSeed, fault.sourceOffset));
      position = fault.resumeOffset ?? Infinity;
    } else {
      add(received.subarray(offset, offset + length));
      if (fault.kind !== 'inserted') position += length;
    }
  }
  copyUpTo(received.length);
  return join(...parts);
}

t.test('clean data is never blamed', async (t) => {
  const property = fc.asyncProperty(
    sources,
    chunkings,
    fc.boolean(),
    async (source, sizes, all) => {
      const bytes = await source.bytes();
      return (await verify(pieces(bytes, ...sizes), source, { all })).bytes === bytes.length;
    },
  );
  await t.resolves(fc.assert(property, RUN));
});

t.test('damage is never passed, and its diagnosis gives back the received bytes', async (t) => {
  const several = fc.array(damages, { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(sources, several, chunkings, async (source, list, sizes) => {
    const bytes = await source.bytes();
    const received = list.reduce(spoil, bytes);
    fc.pre(!received.equals(bytes));
    const faults = await allFaultsOf(received, source);

    let firstWrong = 0;
    while (received[firstWrong] === bytes[firstWrong]) firstWrong++;
    assert.equal(faults[0].offset, firstWrong);
    assert.ok(rebuild(bytes, faults, received).equals(received), JSON.stringify(faults));
    assert.deepEqual(await allFaultsOf(pieces(received, ...sizes), source), faults);
    const [first] = await faultsOf(pieces(received, ...sizes), source);
    assert.deepEqual({ ...faults[0], ...first }, faults[0]);
  });
  await t.resolves(fc.assert(property, RUN));
});

t.test('one fault in irregular data is named as what it is', async (t) => {
  const makers = fc.constantFrom(fixture.random, fixture.text, fixture.digits, fixture.mt19937);
  const kinds = fc.constantFrom('corrupt', 'skipped', 'repeated', 'inserted');
  const [places, lengths] = [
    fc.integer({ min: 3000, max: 9000 }),
    fc.integer({ min: 3, max: 3000 }),
  ];
  const property = fc.asyncProperty(
    makers,
    fc.nat(),
    kinds,
    places,
    lengths,
    async (make, seed, kind, at, length) => {
      const source = make({ size: 16_000, seed });
      const faults = await allFaultsOf(DAMAGE[kind](await source.bytes(), at, length), source);
      assert.deepEqual(
        faults.map((fault) => [fault.kind, fault.length]),
        [[kind, length]],
      );
    },
  );
  await t.resolves(fc.assert(property, RUN));
});
