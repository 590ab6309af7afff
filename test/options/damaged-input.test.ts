// Each parser of ours, given damaged text or bytes, gives a sound value or a coded error.
import { writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { checkTransform, fixture } from 'streamproof';
import t from 'tap';
import { parseDecimal, parseDuration, parseWholeNumber } from '../../dist/cli/arguments';
import { parseShard } from '../../dist/cli/data/shard';
import { GENERATORS } from '../../dist/cli/numbers/generators';
import { loadSnapshot } from '../../dist/cli/numbers/snapshot';

const REFUSED = /^ERR_INVALID_ARG_(TYPE|VALUE)$/;
const PIECES = [
  ...'0123456789.,_-+e x:=/kKiBms\'"\0\t\r\n\x1b\ufeff\u00a0\u0663\ud800',
  '1e400',
  '__proto__',
];

/** One of the samples, with up to three stretches replaced, some by long runs. */
const damagedText = (...samples) =>
  fc
    .tuple(
      fc.constantFrom(...samples),
      fc.array(
        fc.tuple(
          fc.nat(),
          fc.nat(3),
          fc.constantFrom(...PIECES),
          fc.constantFrom(0, 1, 1, 1, 20, 400),
        ),
        { minLength: 1, maxLength: 3 },
      ),
    )
    .map(([sample, edits]) =>
      edits.reduce((text, [place, removed, piece, count]) => {
        const at = place % (text.length + 1);
        return text.slice(0, at) + piece.repeat(count) + text.slice(at + removed);
      }, sample),
    );

/** The same for bytes. Half of the edits fall in the first words, which say how to read the rest. */
const damagedBytes = (bytes) =>
  fc
    .tuple(
      fc.array(
        fc.tuple(
          fc.oneof(fc.nat(16), fc.nat(bytes.length)),
          fc.constantFrom(1, 4, 9999),
          fc.constantFrom(0, 1, 0x7f, 0x80, 0xff),
        ),
        { maxLength: 2 },
      ),
      fc.constantFrom(0, 0, 0, 0, -1, -4, 4, -bytes.length),
    )
    .map(([edits, growth]) => {
      const copy = Buffer.concat([bytes], bytes.length + growth);
      for (const [at, length, byte] of edits) copy.subarray(at, at + length).fill(byte);
      return copy;
    });

/** Both outcomes must occur, or the damage has tested nothing. */
async function holds(t, inputs, numRuns, isSound, codes = REFUSED) {
  const outcomes = new Set();
  const property = fc.asyncProperty(inputs, async (input) => {
    try {
      return (await isSound(input)) && outcomes.add('value') && true;
    } catch ({ code, message }) {
      outcomes.add('error');
      return codes.test(code) && message.length < 700 && !/\p{Cc}/u.test(message);
    }
  });
  await fc.assert(property, { seed: 1, numRuns });
  t.strictSame([...outcomes].sort(), ['error', 'value']);
}

const isCount = (value) => Number.isSafeInteger(value) && value >= 0;

t.test('sizes and offsets', async (t) => {
  const sizes = damagedText('1024', '64KiB', '1.5 GB', '1_000_000', '10 000 bytes', '-1k');
  await holds(t, sizes, 1000, (size) => isCount(fixture.zeros({ size }).size));
  await holds(t, sizes, 1000, (start) => isCount(fixture.zeros({ size: 99 }).slice(start).size));

  const long = '9'.repeat(2_000_000);
  for (const size of [long, `0.${long}k`, `1${'_1'.repeat(1_000_000)}!`, 10n ** 10_000n]) {
    t.throws(() => fixture.zeros({ size }), { code: REFUSED, message: /^size must be .{9,250}$/ });
  }
});

t.test("the command's numbers", async (t) => {
  await holds(t, damagedText('7', '1_000', '1e6', '0xff'), 1000, (text) =>
    isCount(parseWholeNumber('-n', text)),
  );
  await holds(t, damagedText('4', '2.5', '.5'), 1000, (text) => parseDecimal('--ratio', text) >= 0);
  await holds(t, damagedText('30', '500ms', '1.5 minutes'), 1000, (text) => {
    const ms = parseDuration('--timeout', text);
    return isCount(ms) && ms > 0 && ms < 2 ** 31;
  });
  await holds(t, damagedText('2/8', '10 / 100'), 500, (text) => {
    const { index, count } = parseShard(text);
    return isCount(count) && index >= 1 && index <= count;
  });
});

t.test('replay strings', async (t) => {
  const replays = damagedText(
    'v1:chunking:4+4',
    'v1:empty-chunks:0+8:seed=7',
    'v1:timing:2+0+1x4+2:writer=tick:end=microtask',
    'v1:isolation:4x2:rival=behind',
    'v1:slow-consumer:8:reader=late',
  );
  const passes = (replay) => checkTransform(() => new PassThrough(), { input: 'abcdefgh', replay });
  await holds(t, replays, 250, passes);
});

for (const generator of GENERATORS) {
  t.test(`states and state files of ${generator.name}`, async (t) => {
    const saved = Buffer.from(generator.make({ seed: 5 }).state.buffer);
    const draws = (state) => {
      const numbers = Array.from({ length: 40 }, generator.make({ state }));
      const isInRange = (x) =>
        generator.family === 'randu' ? x >= 0 && x < 1 : Number.isFinite(x);
      return numbers.every(isInRange);
    };
    await holds(t, damagedBytes(saved), 300, (bytes) =>
      draws(new generator.Words(Uint8Array.from(bytes).buffer, 0, bytes.length >> 2)),
    );
    const file = `${t.testdir()}/state`;
    const loads = async (bytes) => {
      writeFileSync(file, bytes);
      return draws((await loadSnapshot(file, generator)).state);
    };
    await holds(t, damagedBytes(saved), 30, loads, /USAGE/);
  });
}
