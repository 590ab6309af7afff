// Correct stream code of every make. The quick tests run the default checks on it, and
// integration/packages/test/correct.test.js the thorough ones.
const crypto = require('node:crypto');
const { compose, PassThrough, pipeline, Readable, Transform } = require('node:stream');
const consumers = require('node:stream/consumers');
const zlib = require('node:zlib');
const { delay, rechunk, stage } = require('streamproof');

const aes = ['aes-128-cbc', Buffer.alloc(16, 1), Buffer.alloc(16, 2)];
const noop = () => {};
const web = { takes: 'web' };
const of = (consume, options) => () => stage.fromFunction(consume, options);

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
  'a timer for each chunk': () =>
    new Transform({
      transform: (chunk, _, done) => setTimeout(done, 1, null, chunk),
    }),
  'rows of a class that each stream makes for itself': () => {
    class Row {
      constructor(byte) {
        this.byte = byte;
      }
    }
    return new Transform({
      readableObjectMode: true,
      transform(chunk, _, done) {
        for (const byte of chunk) this.push(new Row(byte));
        done();
      },
    });
  },
  'a promise of stages': async () => [rechunk(3), delay(0)],
  through: () => require('through')(),
  through2: () => require('through2').default(),
  'readable-stream 1': () => new (require('readable-stream-1').PassThrough)(),
  'readable-stream 2': () => new (require('readable-stream-2').PassThrough)(),
  'readable-stream 3': () => new (require('readable-stream-3').PassThrough)(),
  streamx: () => new (require('streamx').Transform)(),
  minipass: () => new (require('minipass').Minipass)(),
  split2: () => require('split2')(),
  'csv-parse': () => require('csv-parse').parse(),
};

/** Each is [the factory, whether it is left to the checker's own inputs]. */
const ROUND_TRIPS = {
  gzip: [() => [zlib.createGzip(), zlib.createGunzip()], true],
  'a cipher': [() => [crypto.createCipheriv(...aes), crypto.createDecipheriv(...aes)], false],
  'Web text': [() => [new TextDecoderStream(), new TextEncoderStream()], true],
  'mixed kinds': [() => [passOn, new TransformStream(), require('through')(), passOn], false],
};

/** Each is [the factory, whether a reader can leave its result]. */
const FUNCTIONS = {
  'pipeline into a PassThrough': [of((source) => pipeline(source, new PassThrough(), noop)), true],
  'the source itself': [of((source) => source), true],
  'Readable.from': [of((source) => Readable.from(source)), true],
  'Readable.toWeb': [of((source) => Readable.toWeb(source)), true],
  'ReadableStream.from': [of((source) => ReadableStream.from(source)), true],
  'an async generator': [of(passOn), true],
  'Readable.fromWeb': [of((source) => Readable.fromWeb(source), web), true],
  pipeThrough: [of((source) => source.pipeThrough(new TransformStream()), web), true],
  'a text consumer': [of(consumers.text), false],
  'a Response': [of((source) => new Response(source).arrayBuffer(), web), false],
};

module.exports = { FUNCTIONS, passOn, ROUND_TRIPS, TRANSFORMS };
