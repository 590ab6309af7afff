import { mt19937, sample } from 'streamproof/random';
import t from 'tap';
import { draws, rangeError, typeError } from '../support/draws';

const DIE = Object.freeze([1, 2, 3, 4, 5, 6]);
const LOADED = Object.freeze([0.1, 0.1, 0.1, 0.1, 0.1, 0.5]);
const seed = 430;

t.test("gives stdlib's samples, from an argument or from a pool", async (t) => {
  for (const [options, expected] of [
    [undefined, [1, 5, 6, 6, 2, 2]],
    [{ replace: false, size: 3 }, [2, 6, 3]],
    [{ probs: LOADED, size: 10 }, [6, 6, 2, 6, 6, 6, 6, 6, 6, 6]],
    [{ probs: LOADED, size: 3, replace: false }, [2, 6, 5]],
  ]) {
    t.strictSame(sample.factory({ seed })(DIE, options), expected);
    t.strictSame(sample.factory({ seed, ...options })(Int8Array.from(DIE)), expected);
    t.strictSame(sample.factory({ seed })('123456', options), expected.map(String));
    t.strictSame(sample.factory(DIE, { seed })(options), expected);
  }
  const probs = Float32Array.of(0.25, 0.125, 0.625);
  t.strictSame(sample.factory({ seed })([1, 2, 3], { probs, size: 8 }), [1, 3, 1, 1, 3, 3, 3, 3]);
});

t.test('mutate uses a pool up, as in stdlib', async (t) => {
  const deal = sample.factory(DIE, { seed: 342, mutate: true, replace: false, size: 3 });
  t.strictSame(
    [deal(), deal({ mutate: false }), deal({ replace: true }), deal(), deal()],
    [[4, 3, 2], [5, 1, 6], [1, 1, 1], [6, 5, 1], null],
  );
  t.equal(sample.factory([])(), null);
});

t.test('probs keep to their elements as a pool shrinks', async (t) => {
  const deal = sample.factory('abcd', {
    probs: [0.5, 0, 0.25, 0.25],
    mutate: true,
    replace: false,
  });
  t.strictSame(draws(3, () => deal({ size: 1 })[0]).sort(), ['a', 'c', 'd']);
  t.throws(() => deal({ replace: true }), rangeError(/at most 0, .* that have a chance/));
});

t.test('weighted draws have the right frequencies', async (t) => {
  const probs = [0.05, 0, 0.35, 0.6];
  const counts = [0, 0, 0, 0];
  for (const i of sample.factory({ seed })([0, 1, 2, 3], { probs, size: 1e5 })) counts[i]++;
  t.strictSame(
    counts.map((count) => Math.round(count / 1000) / 100),
    probs,
  );
});

t.test('rounding never gives an element that is not there', async (t) => {
  t.strictSame(sample('ab', { probs: Float32Array.of(1e-30, 1), replace: false }), ['b', 'a']);
  const draw = sample.factory({ seed });
  // 0x12dd9bb3 tempers to all ones, so the next uniform number is the largest there is.
  draw.PRNG.state = draw.PRNG.state.fill(0x12dd9bb3, 3, 627).with(628, 0);
  t.equal(draw.PRNG.normalized(), mt19937.normalized.MAX);
  t.strictSame(draw('abc', { probs: [0.5, 0.5 - 1e-9, 0], replace: false, size: 1 }), ['b']);
});

t.test('reads each element a bounded number of times', async (t) => {
  const length = 50_000;
  for (const options of [{}, { replace: false }, { probs: Array(length).fill(1 / length) }]) {
    let reads = 0;
    const items = new Proxy(Array(length).fill(0), { get: (all, key) => (reads++, all[key]) });
    t.equal(sample(items, options).length, length);
    t.ok(reads < 2 * length);
  }
});

t.test('has a seed, keeps the elements themselves, and takes a size of 0', async (t) => {
  const draw = sample.factory();
  t.strictSame(draw(DIE, { size: 30 }), sample.factory({ seed: draw.seed })(DIE, { size: 30 }));
  const item = {};
  t.equal(sample.factory({ length: 1, 0: item })()[0], item);
  t.strictSame([sample(DIE, { size: 0 }), sample([])], [[], []]);
});

t.test('refuses bad arguments', async (t) => {
  for (const [items, options, error] of [
    [5, undefined, typeError(/^x must be an array/)],
    [DIE, null, typeError(/^options/)],
    [DIE, { size: -1 }, typeError(/^size/)],
    [DIE, { replace: 1 }, typeError(/^replace/)],
    [DIE, { mutate: 1 }, typeError(/^mutate/)],
    [DIE, { probs: 1 }, typeError(/^probs/)],
    [DIE, { probs: [-1, 2] }, typeError(/^probs\[0]/)],
    [DIE, { probs: [0.5, 0.4] }, typeError(/^the sum of probs must be 1; got 0.9/)],
    [DIE, { probs: [0.5, 0.5] }, rangeError(/^probs.length must be 6/)],
    [DIE, { size: 7, replace: false }, rangeError(/^size must be at most 6/)],
    ['ab', { probs: [1, 0], replace: false }, rangeError(/^size must be at most 1/)],
    [[], { size: 1 }, rangeError(/^size must be at most 0/)],
  ]) {
    t.throws(() => sample(items, options), error);
  }
  t.throws(() => sample.factory(5, {}), typeError(/^pool/));
  t.throws(() => sample.factory({ seed: 0 }), typeError(/^seed/));
});
