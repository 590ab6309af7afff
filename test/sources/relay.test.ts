// A check of random data is handed copies by any stream of the same seed that runs just ahead of it.
import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { finished } from 'node:stream/promises';
import fc from 'fast-check';
import { fixture, GeneratorWriteStream, roundTrip } from 'streamproof';
import t from 'tap';
import { flip, noise } from '../support/bytes';
import { rejection } from '../support/outcomes';

const SIZE = 1_500_000;
const data = (seed) => fixture.random({ size: SIZE, seed });

const step = fc.record({
  actor: fc.nat(4),
  length: fc.oneof(fc.constantFrom(65_536, 98_304), fc.integer({ min: 1, max: 300_000 })),
});

t.test('no order of reads and writes changes a verdict', async (t) => {
  const right = noise(SIZE, 1);
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 10, maxLength: 40 }),
    fc.nat(200_000),
    fc.nat(SIZE - 1),
    async (steps, start, wrongAt) => {
      const readers = [data(1), data(1).slice(start), data(2)].map((source) =>
        source.stream({ highWaterMark: 0 }),
      );
      const checks = [right.subarray(start), flip(right, wrongAt)].map((rest, index) => {
        const stream = new GeneratorWriteStream(data(1).slice(index === 0 ? start : 0));
        return { rest, stream, verdict: finished(stream).catch((error) => error) };
      });
      for (const { actor, length } of steps) {
        const check = checks[actor - readers.length];
        if (check) {
          check.stream.write(check.rest.subarray(0, length));
          check.rest = check.rest.subarray(length);
        } else readers[actor].read(length)?.fill(0);
      }
      for (const { stream, rest } of checks) stream.end(rest);
      assert.equal(await checks[0].verdict, undefined);
      assert.equal((await checks[1].verdict).offset, wrongAt);
    },
  );
  await t.resolves(fc.assert(property, { seed: 2026, numRuns: 150 }));
});

t.test('a stage that writes into a later chunk is caught', async (t) => {
  async function* scribble(chunks) {
    let index = 0;
    for await (const chunk of chunks) {
      if (index++ === 10) chunk[5] ^= 1;
      yield chunk;
    }
  }
  t.match(await rejection(roundTrip(data(1), [scribble])), { offset: 10 * 65_536 + 5, length: 1 });
});

t.test('a round trip encrypts its data little more than once', async (t) => {
  const cipher = crypto.createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  const updates = t.capture(Object.getPrototypeOf(cipher), 'update', cipher.update);
  await roundTrip(data(1), []);
  const encrypted = updates.calls.reduce((sum, { args }) => sum + args[0].length, 0);
  t.ok(encrypted >= SIZE && encrypted < 1.3 * SIZE, `${encrypted} bytes were encrypted`);
});
