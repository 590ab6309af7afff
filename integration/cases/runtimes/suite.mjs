// For each runtime's own test runner. The first two are the README's.
import assert from 'node:assert/strict';
import { Transform } from 'node:stream';
import { test } from 'node:test';
import zlib from 'node:zlib';
import { checkRoundTrip, checkTransform, fixture, roundTrip } from 'streamproof';

const patient = { timeout: 120_000 };
const stages = () => [zlib.createGzip(), zlib.createGunzip()];

test('survives 16 MiB', patient, () => roundTrip(fixture.random({ size: '16MiB' }), stages()));
test('survives any chunking, timing and reader', patient, () => checkRoundTrip(stages));

test('a chunking bug is found', patient, async () => {
  const shout = () =>
    new Transform({ transform: (chunk, _, done) => done(null, String(chunk).toUpperCase()) });
  const { failures } = await checkTransform(shout, { input: 'café' }).catch((error) => error);
  assert.equal(failures[0].check, 'chunking');
  assert.deepEqual(
    failures[0].chunks.map(({ length }) => length),
    [4, 1],
  );
});

test('a throw from a timer fails the check', patient, async () => {
  const throwing = () => new Transform({ transform: () => void setTimeout(() => null.x, 1) });
  const { failures } = await checkTransform(throwing, { input: 'a' }).catch((error) => error);
  assert.ok(failures[0].cause instanceof TypeError);
});
