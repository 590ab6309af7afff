import crypto from 'node:crypto';
import { createRequire } from 'node:module';
import { compose, Duplex, PassThrough } from 'node:stream';
import zlib from 'node:zlib';
import { checkRoundTrip, checkTransform, delay, rechunk } from 'streamproof';
import t from 'tap';
import { input, outcomeOf, transforms } from '../support/checking';
import { untilFullStop } from '../support/stages';

const load = createRequire(__filename);
const aes = ['aes-128-cbc', Buffer.alloc(16, 1), Buffer.alloc(16, 2)];

async function* passOn(source) {
  yield* source;
}

const TRANSFORMS = {
  gzip: () => zlib.createGzip(),
  brotli: () => zlib.createBrotliCompress(),
  'a hash': () => crypto.createHash('sha256').setEncoding('hex'),
  'a high-water mark of 0': () => new PassThrough({ highWaterMark: 0 }),
  'a high-water mark of 1 GiB': () => new PassThrough({ highWaterMark: 2 ** 30 }),
  'a hidden mark of 16 MiB': () =>
    compose(new PassThrough({ highWaterMark: 2 ** 23 }), new PassThrough()),
  'bytes in object mode': () => new PassThrough({ objectMode: true }),
  'a Web stream with a large mark': () => new TransformStream({}, {}, { highWaterMark: 1e6 }),
  TextDecoderStream: () => new TextDecoderStream(),
  TextEncoderStream: () => new TextEncoderStream(),
  'a sort': () =>
    async function* (source) {
      yield Buffer.concat(await PassThrough.from(source).toArray()).sort();
    },
  'a generator that stops early': () => [
    new PassThrough(),
    async function* (source) {
      for await (const chunk of source) if (chunk.length > 0) return yield chunk.subarray(0, 1);
    },
  ],
  'a timer for each chunk': transforms({
    transform: (chunk, _, done) => setTimeout(done, 1, null, chunk),
  }),
  'rows of a class that each stream makes for itself': transforms(() => {
    class Row {
      constructor(readonly byte) {}
    }
    return {
      readableObjectMode: true,
      transform(chunk, _, done) {
        for (const byte of chunk) this.push(new Row(byte));
        done();
      },
    };
  }),
  'a promise of stages': async () => [rechunk(3), delay(0)],
  through: () => load('through')(),
  through2: () => load('through2').default(),
  'readable-stream 1': () => new (load('readable-stream-1').PassThrough)(),
  'readable-stream 2': () => new (load('readable-stream-2').PassThrough)(),
  'readable-stream 3': () => new (load('readable-stream-3').PassThrough)(),
  streamx: () => new (load('streamx').Transform)(),
  minipass: () => new (load('minipass').Minipass)(),
  split2: () => load('split2')(),
  'csv-parse': () => load('csv-parse').parse(),
};

const skippedOf = ({ checks }) =>
  checks.filter(({ status }) => status !== 'passed').map(({ name }) => name);

for (const [name, make] of Object.entries(TRANSFORMS)) {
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

t.test('a Web stream that terminates with output unread passes', async (t) => {
  const { checks } = await checkTransform(untilFullStop, { input: 'one. two', expected: 'one.' });
  t.equal(outcomeOf({ checks }, 'teardown').status, 'passed');
});

t.test('gunzip notices every truncation', async (t) => {
  const options = { input: zlib.gzipSync(input), expected: input, truncation: true };
  t.same(skippedOf(await checkTransform(() => zlib.createGunzip(), options)), ['sizes']);
});

for (const [name, make, options] of [
  ['gzip', () => [zlib.createGzip(), zlib.createGunzip()]],
  ['a cipher', () => [crypto.createCipheriv(...aes), crypto.createDecipheriv(...aes)], { input }],
  ['Web text', () => [new TextDecoderStream(), new TextEncoderStream()]],
  ['mixed kinds', () => [passOn, new TransformStream(), load('through')(), passOn], { input }],
]) {
  t.test(`a round trip of ${name} passes`, async (t) => {
    const uncut = /Web|mixed/.test(name) ? ['inner-chunking'] : [];
    t.same(skippedOf(await checkRoundTrip(make, options)), ['truncation', ...uncut]);
  });
}
