import { Duplex } from 'node:stream';
import zlib from 'node:zlib';
import { checkRoundTrip, checkTransform } from 'streamproof';
import t from 'tap';
import { input, outcomeOf } from '../support/checking';
import { passOn, ROUND_TRIPS, TRANSFORMS } from '../support/correct';
import { long, some } from '../support/long';
import { untilFullStop } from '../support/stages';

const skippedOf = ({ checks }) =>
  checks.filter(({ status }) => status !== 'passed').map(({ name }) => name);

for (const [name, make] of some(Object.entries(TRANSFORMS), 24)) {
  t.test(`${name} passes`, async (t) => {
    const skipped = skippedOf(await checkTransform(make, { input }));
    const noFlood = name.endsWith('stops early') && skipped.includes('backpressure');
    t.same(skipped, [...(noFlood ? ['backpressure'] : []), 'sizes', 'truncation']);
  });
}

t.test("a generator is not blamed for the teardown of Node's wrapper", async (t) => {
  const result = await checkTransform(() => Duplex.from(passOn), { input });
  t.same(skippedOf(result), ['teardown', 'sizes', 'truncation']);
});

t.test('a Web stream that terminates with output unread passes', long, async (t) => {
  const { checks } = await checkTransform(untilFullStop, { input: 'one. two', expected: 'one.' });
  t.equal(outcomeOf({ checks }, 'teardown').status, 'passed');
});

t.test('gunzip notices every truncation', long, async (t) => {
  const options = { input: zlib.gzipSync(input), expected: input, truncation: true };
  t.same(skippedOf(await checkTransform(() => zlib.createGunzip(), options)), ['sizes']);
});

for (const [name, [make, takesOwnInputs]] of some(Object.entries(ROUND_TRIPS).reverse(), 4)) {
  t.test(`a round trip of ${name} passes`, async (t) => {
    const uncut = /Web|mixed/.test(name) ? ['inner-chunking'] : [];
    t.same(skippedOf(await checkRoundTrip(make, takesOwnInputs ? {} : { input })), [
      'truncation',
      ...uncut,
    ]);
  });
}
