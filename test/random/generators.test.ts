// Every expected sequence and fingerprint here came from the stdlib 0.2 packages.
import { runInNewContext } from 'node:vm';
import {
  minstd,
  minstdShuffle,
  mt19937,
  negativeBinomial,
  negativeBinomialIterator,
  randn,
  randu,
} from 'streamproof/random';
import t from 'tap';
import { draws, fingerprint, rangeError, typeError } from '../support/draws';

const seed = 1234;
const GENERATORS = {
  mt19937: mt19937.factory,
  minstd: minstd.factory,
  minstdShuffle: minstdShuffle.factory,
  normalized: (options) => mt19937.factory(options).normalized,
  randu: randu.factory,
  ziggurat: randn.factory,
  boxMuller: (options) => randn.factory({ ...options, name: 'box-muller' }),
  negativeBinomial: (options) => negativeBinomial.factory(10, 0.5, options),
};
const stateProperties = (of) => [of.seed, of.seedLength, of.state, of.stateLength, of.byteLength];

t.test("engines give stdlib's integers, fractions and saved states", async (t) => {
  for (const [engine, seed, ...expected] of [
    [mt19937, 1234, 'e91b896baf3b37c4', '972c1b331f5e30e9', 'edfe1378ad1e184d'],
    [mt19937, [1234], 'e91b896baf3b37c4', '972c1b331f5e30e9', 'edfe1378ad1e184d'],
    [mt19937, [1, 2, 3], '63d1ba304b6bfb9c', 'cb7341dd1c6e5564', '5dad369aa39c9050'],
    [minstd, 1234, '18f7a997ed2b947d', '23ecdfa5baec4f8a', '9bfe9cd1f0076bb9'],
    [minstd, [1, 2, 3], 'fcdd6a9e1d070622', '030ccccf797080ae', '5095b79c2db34a25'],
    [minstdShuffle, 1234, '9e0e73795b8fe04a', '86598076f96831f8', '26e7c5240e9e26db'],
    [minstdShuffle, [1, 2, 3], '9a92907d5906ccd1', '827f2ff60020b8fd', '5cb57ced1c90cd44'],
  ]) {
    const made = engine.factory({ seed });
    const results = [draws(1e5, made), draws(1e4, made.normalized), made];
    t.strictSame(results.map(fingerprint), expected, `${engine.NAME} ${seed}`);
  }
  const state = Int32Array.of(1, 2, 1, 1234, 1, 1234);
  t.strictSame(draws(2, minstd.factory({ state })), [20739838, 682106452]);
});

t.test("generators have stdlib's properties", async (t) => {
  for (const [engine, name, min, max, maxNormalized, length, Words] of [
    [mt19937, 'mt19937', 0, 4294967295, 0.9999999999999999, 631, Uint32Array],
    [minstd, 'minstd', 1, 2147483646, 0.9999999995343387, 6, Int32Array],
    [minstdShuffle, 'minstd-shuffle', 1, 2147483646, 0.9999999995343387, 40, Int32Array],
  ]) {
    t.strictSame([engine.NAME, engine.MIN, engine.MAX], [name, min, max]);
    const { normalized, state } = engine.factory({ seed });
    const uniform = randu.factory({ name, seed });
    for (const made of [normalized, uniform]) {
      t.strictSame([made.MIN, made.MAX], [0, maxNormalized]);
      t.strictSame(stateProperties(made), [Words.of(seed), 1, state, length, length * 4]);
    }
    t.strictSame(
      [uniform.NAME, uniform.PRNG.NAME, uniform.toJSON().name],
      ['randu', name, `randu-${name}`],
    );
    t.strictSame(draws(9, uniform), draws(9, normalized));
    t.strictSame(Object.keys(engine), []);
  }
  t.strictSame([randn.NAME, randn.toJSON().name], ['randn', 'randn-improved-ziggurat']);
  t.match(negativeBinomial.toJSON(), { type: 'PRNG', name: 'negative-binomial' });
  t.strictSame(negativeBinomial.toJSON().params, []);
  t.strictSame(negativeBinomial.factory(8, 0.9).toJSON().params, [8, 0.9]);
  t.strictSame([randn.PRNG.MAX, negativeBinomial.PRNG.MAX], [1 - 2 ** -53, 4294967295]);
});

t.test("normal draws are stdlib's to the last bit", async (t) => {
  for (const [name, seeded, supplied] of [
    ['improved-ziggurat', 'a08d956fa671e8c6', '185432b99d8b974d'],
    ['box-muller', '9eb58051344c2677', 'bf9f3de22e3d9800'],
  ]) {
    t.equal(fingerprint(draws(1e5, randn.factory({ name, seed }))), seeded);
    const prng = minstd.factory({ seed: 5 }).normalized;
    t.equal(fingerprint(draws(1e3, randn.factory({ name, prng }))), supplied);
  }
  const turns = [0, 1e-20, 0.25, 0.25 + 1e-9, 0.5, 0.75, 1 - 2 ** -53];
  const awkward = [0, 0.3, ...turns.flatMap((turn) => [1 - 1e-8, turn]), 5e-324, 0.125];
  const scripted = randn.factory({ name: 'box-muller', prng: () => awkward.shift() });
  t.equal(fingerprint(draws(16, scripted)), 'a9f9434e0e062932');
});

t.test("negative binomial draws are stdlib's", async (t) => {
  for (const [r, p, expected] of [
    [8, 0.9, '391625075010557a'],
    [10, 0.5, '6b361faf0bb34572'],
    [0.3, 0.2, 'e3b70522e48bd59e'],
    [123, 0.21, '981cdc0418f3affc'],
    [30, 0.5, 'e8556ec0b9a89a31'],
    [0.002, 1e-6, '948a86cdc1c1664b'],
  ]) {
    t.equal(fingerprint(draws(1e5, negativeBinomial.factory(r, p, { seed }))), expected);
  }
  const free = negativeBinomial.factory({ seed });
  for (const args of [[NaN, 0.4], [20, NaN], [10, 1.1], [10, 1], [10, 0], [0, 0.5], []]) {
    t.strictSame(free(...args), NaN, `${args} gives NaN and uses no draw`);
  }
  t.strictSame(
    draws(4, () => free(10, 0.5)),
    [6, 8, 10, 8],
  );
  const prng = minstd.factory({ seed: 5 }).normalized;
  t.strictSame(draws(4, negativeBinomial.factory(8, 0.5, { prng })), [9, 2, 12, 8]);
});

t.test('a prng overrides seed and state, and makes the state properties null', async (t) => {
  const options = { prng: Math.random, seed: 'ignored', state: 'ignored' };
  const iterator = negativeBinomialIterator(8, 0.5, options);
  for (const made of [randn.factory(options), negativeBinomial.factory(options), iterator]) {
    made.state = mt19937.state;
    t.strictSame(stateProperties(made), Array(5).fill(null));
    t.equal(made.PRNG, Math.random);
    if (made !== iterator) t.equal(made.toJSON(), null);
  }
});

for (const [name, make] of Object.entries(GENERATORS)) {
  t.test(`${name} saves, restores and shares its state`, async (t) => {
    const generator = make();
    const replay = make({ seed: generator.seed });
    t.strictSame(draws(700, replay), draws(700, generator), 'a random seed can be replayed');

    const { state } = generator;
    const next = draws(8, generator);
    t.strictSame(draws(8, make({ state, seed: 9 })), next, 'state overrides seed');
    const used = make({ seed: [4, 5, 6] });
    used();
    used.state = runInNewContext(`${state.constructor.name}.from(state)`, { state });
    t.strictSame([draws(8, used), used.seed], [next, generator.seed], 'from any realm');

    const shared = state.slice();
    const [first, second] = [0, 1].map(() => make({ state: shared, copy: false }));
    t.strictSame([...draws(4, first), ...draws(4, second)], next);
    first.state = state;
    t.strictSame(draws(8, second), next, 'a state of the same length reaches every sharer');
    const [longer, before] = [make({ seed: [1, 2] }).state, shared.slice()];
    first.state = longer;
    draws(2, first);
    t.strictSame([first.state, shared], [longer, before], 'a longer one is taken over');
  });

  t.test(`${name} refuses a bad state and stays as it was`, async (t) => {
    const generator = make({ seed });
    const { state } = generator;
    const Other = state instanceof Int32Array ? Uint32Array : Int32Array;
    const headersOnly = state.map((word, i) => (i < 3 || word <= 2 ? word : 0));
    for (const [bad, error] of [
      [null, typeError(/^state must be the \w+32Array that a .* saves; got null/)],
      [[...state], typeError(/got an array/)],
      [Other.from(state), typeError(/got an instance of/)],
      [state.subarray(0, 5), rangeError(/^state.length must be at least/)],
      [state.constructor.of(...state, 7), rangeError(/words long/)],
      [state.with(0, 2), rangeError(/^state\[0] must be 1/)],
      [headersOnly, rangeError(/undamaged/)],
    ]) {
      t.throws(() => (generator.state = bad), error);
      t.throws(() => make({ state: bad }), error);
    }
    t.strictSame(draws(4, generator), draws(4, make({ seed })));
  });
}

t.test("bad options get stdlib's error classes", async (t) => {
  for (const make of Object.values(GENERATORS)) {
    for (const seed of [0, -1, 1.5, NaN, '5', null, [], [0], [1, 'a'], {}]) {
      t.throws(() => make({ seed }), typeError(/^seed/));
    }
    t.throws(() => make({ seed: 2 ** 32 }), rangeError(/^seed must be an integer from 1 to/));
    t.throws(() => make({ copy: 'no' }), typeError(/^copy/));
  }
  for (const [call, error] of [
    [() => mt19937.factory(5), typeError(/^options/)],
    [() => minstd.factory({ seed: 2 ** 31 - 1 }), rangeError(/2,147,483,646/)],
    [() => minstd.factory({ seed: [0, 1] }), typeError(/^seed\[0]/)],
    [() => minstd.factory({ state: minstdShuffle.state }), rangeError(/state of minstd /)],
    [() => minstdShuffle.factory({ state: minstd.state }), rangeError(/of minstd-shuffle/)],
    [() => mt19937.factory({ state: mt19937.state.with(628, 625) }), rangeError(/undamaged/)],
    [() => randu.factory({ name: 'toString' }), rangeError(/one of 'mt19937'/)],
    [() => randn.factory({ name: 'polar' }), rangeError(/'box-muller'/)],
    [() => randn.factory({ prng: 5 }), typeError(/^prng/)],
    [() => randn.factory({ prng: minstd }), rangeError(/result of prng/)],
    [() => negativeBinomial.factory(8), typeError(/^options/)],
    [() => negativeBinomial.factory(0, 0.5), typeError(/^r /)],
    [() => negativeBinomial.factory(8, NaN), typeError(/^p /)],
    [() => negativeBinomial.factory(8, 1.2), rangeError(/^p /)],
    [() => negativeBinomialIterator(8, 1.2), typeError(/^p /)],
    [() => negativeBinomialIterator(8, 1), rangeError(/^p /)],
    [() => negativeBinomialIterator(8, 0.5, { iter: -1 }), typeError(/^iter/)],
  ]) {
    t.throws(call, error);
  }
});

t.test('the iterator counts, closes, restarts and resumes', async (t) => {
  const iterator = negativeBinomialIterator(10, 0.5, { seed, iter: 4 });
  t.strictSame(iterator.next(), { value: 6, done: false });
  t.strictSame([...iterator], [6, 8, 10, 8], 'a loop starts from the first number');
  const { state } = iterator;
  t.strictSame([...negativeBinomialIterator(10, 0.5, { state, iter: 3 })], [8, 10, 8]);
  const sharing = negativeBinomialIterator(10, 0.5, { state, iter: 1, copy: false });
  t.strictSame([...sharing, ...sharing], [8, 10], 'a shared state goes on');
  t.strictSame(iterator.return('early'), { value: 'early', done: true });
  t.strictSame([iterator.return(), iterator.next()], [{ done: true }, { done: true }]);

  const unseeded = negativeBinomialIterator(10, 0.5);
  const again = unseeded[Symbol.iterator]();
  t.strictSame(draws(20, unseeded.next), draws(20, again.next));
});
