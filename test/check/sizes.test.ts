// How far `sizes` goes in a round trip.
import { checkRoundTrip } from 'streamproof';
import t from 'tap';
import { hugeSizes } from '../../dist/check/inputs/huge-sizes';
import { input, outcomeOf, transforms } from '../support/checking';
import { rejection } from '../support/outcomes';

const [MIB, GIB] = [2 ** 20, 2 ** 30];

/** `alter` gives what comes out for a chunk, from the length so far. */
const counting = (alter) =>
  transforms(() => {
    let total = 0;
    return {
      transform(chunk, _, done) {
        const output = alter(chunk, (total += chunk.length));
        if (output instanceof Error) done(output);
        else done(null, output);
      },
    };
  });
const limitedTo = (limit) =>
  counting((chunk, total) => (total > limit ? new Error('too long') : chunk));

t.test('a limit is reported as one, and maxSize keeps below it', async (t) => {
  const options = { input, only: 'sizes' } as const;
  const [{ message }] = (await rejection(checkRoundTrip(limitedTo(5000), options))).failures;
  t.match(message, /from 5,001 bytes on, to which the input was repeated[^]*maxSize: 5000/);
  t.notMatch(message, 'last block');

  let longest = 0;
  const noting = counting((chunk, total) => ((longest = Math.max(longest, total)), chunk));
  await checkRoundTrip(noting, { ...options, maxSize: 4096 });
  t.equal(longest, 4096);

  longest = 0;
  const limited = () => [noting(), limitedTo(4000)()];
  await t.rejects(checkRoundTrip(limited, { ...options, maxSize: 4096 }), /from 4,001 bytes on/);
  t.ok(longest <= 4096, 'nor does the search for the limit go further');
});

t.test('a raised maxSize adds the sizes at and beside 2, 4 and 8 GiB', async (t) => {
  const near = (bound) => [bound - 1, bound, bound + 1];
  const sorted = (maxSize) => hugeSizes(MIB, maxSize).sort((a, b) => a - b);
  t.same(sorted(MIB), []);
  t.same(sorted(5 * GIB), [...near(2 * GIB), ...near(4 * GIB), 5 * GIB]);
  t.same(sorted(2 ** 50), [2 * GIB, 4 * GIB, 8 * GIB].flatMap(near));
});

t.test('a long input is streamed, verified and replayed', async (t) => {
  const options = { input, only: 'sizes', maxSize: '3MiB' } as const;
  const damaging = counting((chunk, total) => (total > 2 * MIB ? chunk.subarray(1) : chunk));
  for (const [make, shown] of [
    [damaging, /3,145,728 bytes.* the output differs from the input/],
    [limitedTo(2 * MIB), /3,145,728 bytes.* too long[^]*input was repeated[^]*maxSize/],
  ]) {
    const [{ message, replay, snippet }] = (await rejection(checkRoundTrip(make, options)))
      .failures;
    t.match(message, shown);
    t.equal(snippet, undefined, 'lines to paste would hold the input');
    await t.rejects(checkRoundTrip(make, { input, replay }), shown);
  }
  const plain = transforms({});
  const result = await checkRoundTrip(plain, { only: 'sizes', maxSize: '3MiB' });
  t.match(outcomeOf(result, 'sizes'), { status: 'passed' });
  const mapped = await checkRoundTrip(plain, { ...options, normalize: (output) => output });
  t.match(outcomeOf(mapped, 'sizes'), { notes: [/no size over 1 MiB/] });
});

t.test('an input of 8 GiB is made only as far as it is taken', async (t) => {
  const replay = `v2:sizes:${8 * GIB}:resized:input=long`;
  await t.rejects(checkRoundTrip(limitedTo(3 * MIB), { replay }), /8,589,934,592 bytes.* too long/);
});
