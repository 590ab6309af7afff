// Runs the same calls on streamproof and on stdlib, and counts the results that are not identical.
const { isDeepStrictEqual } = require('node:util');
const { report } = require('../measure');
const { loadOurs, loadTheirs } = require('../stdlib');

const [ours, theirs] = [loadOurs(), loadTheirs()];
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const draws = (count, draw) => times(count, () => draw());
const cross = (...lists) =>
  lists.reduce((rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])), [[]]);

const pick = theirs.minstd.factory({ seed: 1 });
const SEEDS = [1, 2 ** 31 - 2, [7], [1, 2, 3], [9, -5, 0], draws(700, pick), ...draws(94, pick)];
const FEW_SEEDS = SEEDS.slice(0, 10);

const GENERATORS = [
  ...['mt19937', 'minstd', 'minstdShuffle'].flatMap((name) => [
    (lib, options) => lib[name].factory(options),
    (lib, options) => lib[name].factory(options).normalized,
  ]),
  ...['mt19937', 'minstd', 'minstd-shuffle'].map(
    (name) => (lib, options) => lib.randu.factory({ ...options, name }),
  ),
  ...['improved-ziggurat', 'box-muller'].map(
    (name) => (lib, options) => lib.randn.factory({ ...options, name }),
  ),
  (lib, options) => lib.negativeBinomial.factory(10, 0.25, options),
];

const PROPERTIES = ['NAME', 'MIN', 'MAX', 'seed', 'seedLength', 'stateLength', 'byteLength'];
const propertiesOf = (generator) => [
  PROPERTIES.map((name) => generator[name]),
  [generator.state, generator.toJSON?.(), generator.PRNG?.NAME, generator.PRNG?.MAX],
];

/** `run(lib, ...row)` must give the same for both libraries, on every row. */
async function compare(label, rows, run) {
  let misses = 0;
  for (const row of rows) {
    if (isDeepStrictEqual(await run(ours, ...row), await run(theirs, ...row))) continue;
    if (misses++ === 0) console.log('  first difference:', row);
  }
  report(label, misses, { atMost: 0, unit: '', detail: `differences in ${rows.length} cases` });
}

function drain(stream) {
  const [chunks, states] = [[], []];
  stream.on('data', (chunk) => chunks.push(chunk)).on('state', (state) => states.push(state));
  const joined = () => (Buffer.isBuffer(chunks[0]) ? Buffer.concat(chunks) : chunks.join(''));
  return new Promise((resolve, reject) => {
    stream.on('error', reject).on('end', () => {
      resolve([stream._readableState.objectMode ? chunks : joined(), states, stream.state]);
    });
  });
}

async function compareGenerators() {
  await compare('sequences and properties', cross(GENERATORS, SEEDS), (lib, make, seed) => {
    const generator = make(lib, { seed });
    return [Float64Array.from(draws(20000, generator)), propertiesOf(generator)];
  });
  await compare('states, both ways', cross(GENERATORS, FEW_SEEDS), (lib, make, seed) => {
    const saver = make(lib === ours ? theirs : ours, { seed });
    draws(1000, saver);
    const assigned = make(lib, { seed });
    assigned.state = saver.state;
    return [draws(1000, make(lib, { state: saver.state })), draws(1000, assigned)];
  });
  await compare('shared states', cross(GENERATORS, FEW_SEEDS), (lib, make, seed) => {
    const [state, saved] = times(2, () => make(lib, { seed }).state);
    const [first, second] = times(2, () => make(lib, { state, copy: false }));
    const both = () => [first(), second(), first(), second()];
    const before = draws(300, both);
    first.state = saved;
    return [before, draws(300, both), state];
  });
  const shapes = [0.002, 0.05, 0.3, 1, 1.5, 8, 30, 123, 1e4, 1e9];
  const odds = [1e-6, 0.01, 0.21, 0.5, 0.9, 0.9999];
  await compare('negative binomial', cross(shapes, odds, FEW_SEEDS), (lib, r, p, seed) => {
    const free = lib.negativeBinomial.factory({ seed });
    const iterator = lib.negativeBinomialIterator(r, p, { seed, iter: 2000 });
    return [draws(2000, () => free(r, p)), iterator.next(), [...iterator], propertiesOf(iterator)];
  });
  await compare('prng option', cross(GENERATORS.slice(-3), SEEDS), (lib, make, seed) => {
    const generator = make(lib, { prng: lib.minstd.factory({ seed }).normalized });
    return [draws(2000, generator), propertiesOf(generator)];
  });
  const turns = cross(times(9, Number), [0, 1e-16, 1e-12, 1e-9, 1e-7, 3e-7, 1e-6], [1, -1]);
  await compare('Box-Muller near each eighth of a turn', turns, (lib, eighths, distance, sign) => {
    const uniforms = times(500, (i) => [
      1 - (i + 1) * 1e-9,
      Math.min(Math.abs(eighths / 8 + (sign * distance * i) / 500), 1 - 2 ** -53),
    ]).flat();
    return draws(1000, lib.randn.factory({ name: 'box-muller', prng: () => uniforms.shift() }));
  });
}

async function compareSamples() {
  const rows = cross([1, 2, 7, 300], [true, false], [true, false], SEEDS);
  await compare('sample', rows, (lib, length, replace, isWeighted, seed) => {
    const weights = draws(length, theirs.minstd.factory({ seed }));
    const total = weights.reduce((sum, weight) => sum + weight);
    const probs = weights.map((weight) => weight / total);
    const options = { replace, ...(isWeighted && { probs }) };
    const sample = lib.sample.factory({ seed });
    const items = times(length, String);
    return [sample(items, options), sample(items, { ...options, size: Math.ceil(length / 2) })];
  });
  await compare('sample from a pool', cross([true, false], SEEDS), (lib, mutate, seed) => {
    const sample = lib.sample.factory('abcdefghijkl', { seed, mutate, replace: false, size: 3 });
    return draws(6, () => [sample(), sample({ mutate: false }), sample({ replace: true })]);
  });
}

async function compareStreams() {
  const modes = [{}, { sep: '' }, { sep: ' é ', highWaterMark: 50 }, { objectMode: true }];
  const formats = [...modes, { encoding: 'utf8' }, { encoding: 'base64' }];
  const items = times(3000, (i) => [i, -i / 7, `"é${i}😀`, { i }, [NaN, null], 1e21][i % 6]);
  const serializers = [{}, { serialize: String }, { serialize: (v) => Buffer.from(`<${v}>`) }];
  const arrayRows = cross(formats, serializers, [1, -1], [0, 1, 3000]);
  await compare('array and iterator streams', arrayRows, (lib, format, serializer, dir, size) => {
    const [array, options] = [items.slice(0, size), { ...format, ...serializer, dir }];
    const rest = [...array];
    const next = () => (rest.length > 0 ? { value: rest.pop(), done: false } : { done: true });
    const circular = lib.circularArrayStream(array, { ...options, iter: 7000 });
    return Promise.all(
      [lib.arrayStream(array, options), circular, lib.iteratorStream({ next }, options)].map(drain),
    );
  });
  const constants = cross(formats, ['é', Buffer.alloc(99, 7), Uint8Array.of(65)], [0, 1, 20000]);
  await compare('constant streams', constants, (lib, format, value, iter) =>
    drain(lib.constantStream(value, { ...format, iter })),
  );
  const kinds = [
    ...['mt19937', 'minstd', 'minstd-shuffle'].map((name) => ['randuStream', { name }]),
    ...['improved-ziggurat', 'box-muller'].map((name) => ['randnStream', { name }]),
    ...[true, false].map((normalized) => ['minstdShuffleStream', { normalized }]),
  ];
  const counts = [{ iter: 0 }, { iter: 9, siter: 1 }, { iter: 20000, siter: 777 }, { iter: 20000 }];
  const rows = cross(kinds, formats, counts, FEW_SEEDS.slice(2, 4));
  await compare('random streams and state events', rows, (lib, [name, kind], format, count, seed) =>
    drain(lib[name]({ ...kind, ...format, ...count, seed })),
  );
}

async function compareRationals() {
  const points = [0, -0, 1, -1, 0.3, -0.77, 1.0001, -6.1, 1e30, 1e300, 5e-324, Infinity, NaN];
  const types = [Array, Float32Array];
  const rows = cross(['evalrational', 'evalrationalf'], [0, 1, 2, 5, 12, 501], types, FEW_SEEDS);
  await compare('rational functions', rows, (lib, name, length, Type, seed) => {
    const normal = theirs.randn.factory({ seed });
    const coefficient = () => (normal() > 1 ? normal() * 0 : normal() * 50);
    const [P, Q] = times(2, () => Type.from(draws(length, coefficient)));
    const fixed = lib[name].factory(P, Q);
    return [...points, ...draws(100, normal)].map((x) => [lib[name](P, Q, x), fixed(x)]);
  });
}

compareGenerators().then(compareSamples).then(compareStreams).then(compareRationals);
