// Run both on Node and in the page, whose results must be the same.
const { fixture, verify, damage, roundTrip, ...streamproof } = require('streamproof');
const { erlangQuantile } = require('streamproof/math');
const { mt19937, randn } = require('streamproof/random');
const { arrayStream, randuStream, verifyValues } = require('streamproof/values');

const size = 300_001;
const counter = () =>
  (
    (state) => () =>
      state++
  )(0);

const FIXTURES = {
  random: () => fixture.random({ size, seed: 7 }),
  compressible: () => fixture.compressible({ size, seed: 7, ratio: 3 }),
  text: () => fixture.text({ size, seed: 7, newline: '\r\n' }),
  utf8: () => fixture.utf8({ size, seed: 7, newline: '\r\n' }),
  alpha: () => fixture.alpha({ size, seed: 7 }),
  digits: () => fixture.digits({ size, seed: 7 }),
  zeros: () => fixture.zeros({ size }),
  repeat: () => fixture.repeat('é😀\ud800', { size }),
  mt19937: () => fixture.mt19937({ size, seed: 7 }),
  fromEngine: () => fixture.fromEngine(counter, { size }),
  from: () => fixture.from(() => [1, 65_535, 'é', Uint8Array.of(3)], { bytes: 2, endian: 'BE' }),
};

async function sha256(bytes) {
  return new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)).join();
}

const streamed = (data) => new Response(data.webStream()).arrayBuffer();

/** What a call gave, or what it failed with, as plain data. */
const outcome = (promise) =>
  promise.catch(({ code, message, faults }) => ({ code, message, faults }));

const probes = {
  async fixtures() {
    const digests = {};
    for (const name of Object.keys(fixture)) {
      const data = FIXTURES[name]();
      const forms = [data.bytes(), streamed(data), data.slice(3, 70_001).bytes()];
      digests[name] = await Promise.all(forms.map(async (bytes) => sha256(await bytes)));
    }
    return digests;
  },

  async 'far offsets and large seeds'() {
    const data = fixture.random({ seed: 2 ** 53 - 1 });
    const starts = [2 ** 32 - 21, 2 ** 36 - 21, 2 ** 52 + 5];
    return Promise.all(starts.map(async (at) => [...(await data.slice(at, at + 64).bytes())]));
  },

  async reports() {
    const results = [];
    for (const data of [FIXTURES.random(), FIXTURES.text(), FIXTURES.mt19937()]) {
      for (const kind of ['corrupt', 'skipped', 'repeated', 'inserted', 'truncated', 'extra']) {
        const stage = damage({ kind, offset: 100_000, length: 500 });
        results.push(await outcome(roundTrip(data, [stage], { all: true })));
      }
    }
    results.push(await outcome(verify(FIXTURES.random().stream(), fixture.random({ size }))));
    return results;
  },

  conditions() {
    const { delay, failAt, rechunk, stallAt, throttle } = streamproof;
    const chains = [[rechunk([1, 50_000]), delay(1), throttle('20MB')], [failAt(5)]];
    return Promise.all([
      ...chains.map((stages) => outcome(roundTrip(FIXTURES.random(), stages))),
      roundTrip(FIXTURES.random(), [stallAt(5)], { timeout: 100 }).catch(({ code }) => code),
    ]);
  },

  async 'generator streams'() {
    const { ByteGenerator, IntegerGenerator, LimitedGenerator } = streamproof;
    const { GeneratorReadStream, GeneratorWriteStream, limit, StreamLimiter } = streamproof;
    const endless = ByteGenerator(IntegerGenerator(7));
    const verdict = (length) =>
      new Promise((resolve) =>
        new GeneratorReadStream(endless, { maxSize: 77 })
          .pipe(StreamLimiter(length))
          .pipe(new GeneratorWriteStream(LimitedGenerator(endless, 1000), resolve)),
      ).then((error) => error?.message ?? 'right');
    const texts = await fixture.from('abc').stream({ encoding: 'hex' }).toArray();
    const limited = await verify(limit(fixture.zeros().stream(), 9), new Uint8Array(9));
    return [await verdict(1000), await verdict(999), texts, limited];
  },

  async checkTransform() {
    const decoding = (isRight) => () => {
      const decoder = new TextDecoder();
      const transform = (chunk, output) =>
        output.enqueue(decoder.decode(chunk, { stream: isRight }));
      return new TransformStream({ transform });
    };
    const input = 'one é two';
    const { checks } = await streamproof.checkTransform(decoding(true), { input });
    const { failures } = await streamproof
      .checkTransform(decoding(false), { input })
      .catch((e) => e);
    return {
      right: checks.map(({ name, status }) => [name, status]),
      wrong: failures.map(({ check, chunks }) => [check, chunks?.map((chunk) => [...chunk])]),
    };
  },

  async checkRoundTrip() {
    const stages = () => [new CompressionStream('gzip'), new DecompressionStream('gzip')];
    const { checks } = await streamproof.checkRoundTrip(stages, { input: 'one é two' });
    return checks.filter(({ status }) => status === 'passed').length > 0;
  },

  async values() {
    const samples = () => [{ a: [1n, NaN] }, new Map([[1, 2]]), new Date(5), Uint8Array.of(1)];
    const codeFor = (actual, expected) =>
      verifyValues(arrayStream([actual], { objectMode: true }), [expected]).catch((e) => e.code);
    const verdicts = [await verifyValues(arrayStream(samples(), { objectMode: true }), samples())];
    for (const pair of PAIRS()) verdicts.push(await codeFor(...pair));
    const draws = await randuStream({ seed: 7, iter: 3, objectMode: true }).toArray();
    const numbers = [mt19937.factory({ seed: 7 })(), randn.factory({ seed: 7 })()];
    return [verdicts, draws, numbers, erlangQuantile(0.3, 4, 2)];
  },
};

/** Values that a careless comparison takes for equal, or for different. */
const PAIRS = () => [
  [new Date(1), new Date(2)],
  [new Map([[1, 2]]), new Map([[1, 3]])],
  [new Set([1, 2]), new Set([2, 1])],
  [new Set([1, 2]), new Set([1, 3])],
  [new Set([{ a: 1 }, { a: 1 }]), new Set([{ a: 1 }, { a: 2 }])],
  [Uint8Array.of(1), Int8Array.of(1)],
  [Uint8Array.of(1).buffer, Uint8Array.of(2).buffer],
  [new DataView(Uint8Array.of(1).buffer), new DataView(Uint8Array.of(2).buffer)],
  [/a/g, /a/i],
  [new Error('a'), new Error('b')],
  [new Error('a', { cause: 1 }), new Error('a', { cause: 2 })],
  [new URL('a:1'), new URL('a:2')],
  [Object(0), Object(-0)],
  [Object('a'), Object('a')],
  [Object.assign(Object.create(null), { a: 1 }), Object.assign(Object.create(null), { a: 1 })],
  [{ a: 0 }, { a: -0 }],
  [{ a: undefined }, {}],
];

module.exports = { outcome, probes };
