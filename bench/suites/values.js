// The value streams, generators and load time, each beside the stdlib package that it replaces.
const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const { Writable } = require('node:stream');
const { median, rates, report } = require('../measure');
const { loadOurs, loadTheirs } = require('../stdlib');

const VALUES = 200_000;
const DRAWS = 1_000_000;
const seed = 1234;
const [ours, theirs] = [loadOurs(), loadTheirs()];

const numbers = Array.from({ length: VALUES }, (_, index) => index);
const fractions = numbers.map((index) => index / 7);
const records = numbers.map((id) => ({ id, name: `row ${id}` }));
const probs = Array.from({ length: 1000 }, (_, index) => (index + 1) / 500500);
const thousand = numbers.slice(0, 1000);

/** stdlib's stream fails on a native iterator, so this one ends without a `value`. */
function counter() {
  let index = 0;
  return { next: () => (index < VALUES ? { value: index++, done: false } : { done: true }) };
}

const STREAMS = {
  'arrayStream, integers': (lib, options) => lib.arrayStream(numbers, options),
  'arrayStream, fractions': (lib, options) => lib.arrayStream(fractions, options),
  'arrayStream, records': (lib, options) => lib.arrayStream(records, options),
  circularArrayStream: (lib, options) => lib.circularArrayStream(thousand, options),
  constantStream: (lib, options) => lib.constantStream('beep', options),
  iteratorStream: (lib, options) => lib.iteratorStream(counter(), options),
  randuStream: (lib, options) => lib.randuStream(options),
  randnStream: (lib, options) => lib.randnStream(options),
  minstdShuffleStream: (lib, options) => lib.minstdShuffleStream(options),
};

// Each gives the function to call, and the number of calls if that is not DRAWS.
const DRAWERS = {
  ...Object.fromEntries(
    ['mt19937', 'minstd', 'minstdShuffle'].flatMap((name) => [
      [name, (lib) => [lib[name].factory({ seed })]],
      [`${name}.normalized`, (lib) => [lib[name].factory({ seed }).normalized]],
    ]),
  ),
  randu: (lib) => [lib.randu.factory({ seed })],
  'randn, improved-ziggurat': (lib) => [lib.randn.factory({ seed })],
  'randn, box-muller': (lib) => [lib.randn.factory({ seed, name: 'box-muller' })],
  'negativeBinomial(10, 0.5)': (lib) => [lib.negativeBinomial.factory(10, 0.5, { seed }), 1e5],
  'negativeBinomial(0.3, 0.2)': (lib) => [lib.negativeBinomial.factory(0.3, 0.2, { seed }), 1e5],
  'negativeBinomial(123, 0.21)': (lib) => [lib.negativeBinomial.factory(123, 0.21, { seed }), 1e5],
  negativeBinomialIterator: (lib) => [lib.negativeBinomialIterator(8, 0.9, { seed }).next, 1e5],
  'sample, 6 of 6': (lib) => [() => lib.sample([1, 2, 3, 4, 5, 6]), 1e5],
  'sample, 1,000 of 1,000': (lib) => [() => lib.sample(thousand), 1000],
  'sample, no replacement': (lib) => [() => lib.sample(thousand, { replace: false }), 1000],
  'sample, probs': (lib) => [() => lib.sample(thousand, { probs }), 300],
  'sample, probs, no replacement': (lib) => [
    () => lib.sample(thousand, { probs, replace: false, size: 100 }),
    100,
  ],
  ...Object.fromEntries(
    [2, 10, 100, 1000, 1e6].map((k) => [
      `erlangQuantile, k = ${k}`,
      (lib) => [() => lib.erlangQuantile(Math.random(), k, 1), 2e4],
    ]),
  ),
};

async function compare(label, atLeast, makeJob) {
  const rate = await rates({ ours: makeJob(ours), theirs: makeJob(theirs) });
  const [our, their] = [rate.ours, rate.theirs].map((value) => (1e9 / value).toFixed(1));
  report(label, rate.ours / rate.theirs, { atLeast, detail: `${our} ns, stdlib ${their} ns` });
}

function loadTime(loader) {
  const program = `const { ${loader} } = require('../stdlib');
    const start = performance.now(); ${loader}(); console.log(performance.now() - start);`;
  return Number(execFileSync(process.execPath, ['-e', program], { cwd: __dirname }));
}

async function main() {
  for (const objectMode of [false, true]) {
    for (const [name, make] of Object.entries(STREAMS)) {
      const label = `${objectMode ? 'objects' : 'text'}: ${name}`;
      await compare(label, objectMode ? 1 : 2, (lib) => async () => {
        const sink = new Writable({ objectMode, write: (chunk, encoding, done) => done() });
        await once(make(lib, { objectMode, iter: VALUES, seed }).pipe(sink), 'finish');
        return VALUES;
      });
    }
  }
  for (const [name, make] of Object.entries(DRAWERS)) {
    await compare(name, 1, (lib) => {
      const [draw, calls = DRAWS] = make(lib);
      return () => {
        for (let i = 0; i < calls; i++) draw();
        return calls;
      };
    });
  }
  const loads = Array.from({ length: 5 }, () => [loadTime('loadOurs'), loadTime('loadTheirs')]);
  const [our, their] = [0, 1].map((side) => median(loads.map((pair) => pair[side])));
  const detail = `${our.toFixed(0)} ms, stdlib ${their.toFixed(0)} ms`;
  report('time to load all three entries', our / their, { atMost: 0.2, detail });
}

main();
