// Code with a fault that only a long input or a claim shows, in the form of stages.js.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { PassThrough, Transform } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { pipeline } = require('node:stream/promises');
const zlib = require('node:zlib');
const { piling } = require('../piling');

const input = 'name,id\ncafé,1\ntea,2\n';
const only = (name, options) => ({ only: name, input, ...options });

/** A splitter of lines. Each option is a fault. */
function splitter(emit, faults) {
  const { longest = Infinity, most = Infinity, isBehind, keepsCr, keepsBom, losesLast } = faults;
  const decoder = new TextDecoder('utf-8', { ignoreBOM: !!keepsBom });
  const [kept, waiting, seen] = [[], [], new Set()];
  let [parts, count] = [[], 0];
  const give = (text) => {
    const line = (keepsCr ? text : text.replace(/\r$/, '')).slice(0, longest);
    if (faults.caches) seen.add(line);
    if (faults.leaks) kept.push({ line });
    if (count++ < most) waiting.push({ line });
    while (waiting.length > (isBehind ? 1 : 0)) emit(waiting.shift());
  };
  return {
    kept,
    write(chunk) {
      const [first, ...others] = decoder.decode(Buffer.from(chunk), { stream: true }).split('\n');
      parts.push(first);
      if (faults.rescans) parts = [...parts.join('')].length ? [parts.join('')] : [];
      for (const next of others) {
        give(parts.join(''));
        parts = [next];
      }
    },
    end() {
      if (parts.join('') && !losesLast) give(parts.join(''));
      waiting.splice(0).forEach((value) => emit(value));
    },
  };
}

const asParser = (faults) => (is) => ({
  takesText: false,
  makeParser: (emit) => splitter(emit, is ? faults : {}),
});
const asNode = (faults) => (is) => ({
  makeStages() {
    const parser = splitter((value) => stream.push(value), is ? faults : {});
    const stream = new Transform({
      readableObjectMode: true,
      transform: (chunk, _, done) => (parser.write(chunk), done()),
      flush: (done) => (parser.end(), done()),
    });
    return stream;
  },
});
const asFunction = (faults) => (is) => ({
  consume: (source) => source.pipe(asNode(faults)(is).makeStages()),
});
const encode = (text) => zlib.deflateSync(text);
const inflating = (faults) => (is) => ({
  makeStages: () => [zlib.createInflate(), asNode(faults)(is).makeStages()],
});
const asWeb = (make) => (is) => ({ makeStages: () => new TransformStream(make(is)) });
const node = (make) => (is) => ({ makeStages: () => new Transform(make(is)) });

const fileStore = (isBroken) => () => {
  const pathOf = (key) => join(tmpdir(), key);
  return {
    put: (key, body) => pipeline(body, fs.createWriteStream(pathOf(key))),
    get: (key) =>
      fs
        .createReadStream(pathOf(key))
        .pipe(new PassThrough({ highWaterMark: isBroken ? 2 ** 30 : 2 ** 16 })),
    delete: (key) => fs.promises.rm(pathOf(key)),
  };
};

module.exports = {
  'a long word that is cut off': [only('long-input'), asNode({ longest: 5000 })],
  'records that are lost': [only('long-input'), asParser({ most: 1500 })],
  'bytes that go wrong far in': [
    only('long-input'),
    node((is) => {
      let total = 0;
      const transform = (chunk, _, done) =>
        done(
          null,
          chunk.map((byte) => (is && total++ === 9000 ? 35 : byte)),
        );
      return { transform };
    }),
  ],
  'a stack that overflows': [
    only('long-input'),
    asWeb((is) => ({
      transform: (chunk, output) => output.enqueue(is ? Buffer.of(...chunk) : chunk),
    })),
  ],
  'a record that is held back': [only('latency'), asNode({ isBehind: true })],
  'a parser that holds one back': [only('latency'), asParser({ isBehind: true })],
  'a function that holds one back': [only('latency'), asFunction({ isBehind: true })],
  'a program that buffers': [
    only('latency', { timeout: 1000 }),
    (is) => ({ command: is ? 'cat | sed s/x/y/ | cat' : 'cat' }),
  ],
  'a stray byte that silences it': [
    only('latency'),
    node((is) => {
      let isLost = false;
      return {
        transform(chunk, _, done) {
          isLost ||= is && chunk.includes('}');
          done(null, isLost ? undefined : chunk);
        },
      };
    }),
  ],
  'a decoder that waits for the end': [
    only('latency', { input: zlib.deflateSync('tea') }),
    (is) => ({
      async *consume(source) {
        if (is) yield zlib.inflateSync(await buffer(source));
        else yield* source.pipe(zlib.createInflate());
      },
    }),
  ],
  'a long word behind a decoder': [only('long-input', { encode }), inflating({ longest: 5000 })],
  'a record held back behind a decoder': [
    only('latency', { encode, timeout: 300 }),
    inflating({ isBehind: true }),
  ],
  'a leak behind a decoder': [only('memory', { encode }), inflating({ leaks: true })],
  'a cache with no limit': [
    only('memory', { input: Buffer.from(`${'word '.repeat(200)}\n`) }),
    asNode({ caches: true }),
  ],
  'a leak of values': [
    only('memory', { input: [{ id: 1 }] }),
    node((is) => {
      const kept = [];
      return {
        objectMode: true,
        transform: (row, _, done) => (is && kept.push(Array(30).fill(row)), done(null, row)),
      };
    }),
  ],
  'a line behind a decoder that is scanned again': [
    only('scaling', { encode: (text) => zlib.deflateSync(text, { level: 0 }) }),
    inflating({ rescans: true }),
  ],
  'a pile behind a stage that gives its output at the end': [
    only('backpressure'),
    (is) => ({ makeStages: () => [createHash('sha256'), is ? piling() : new PassThrough()] }),
  ],
  'a pile once the reader has had a chunk': [
    only('backpressure'),
    (is) => ({
      async *consume(source) {
        const queue = new PassThrough({ objectMode: true });
        if (is) source.on('data', (chunk) => queue.write(chunk)).on('end', () => queue.end());
        yield* is ? queue : source;
      },
    }),
  ],
  'a leak': [only('memory'), asNode({ leaks: true })],
  'a line that is scanned again and again': [only('scaling'), asFunction({ rescans: true })],
  'a BOM': [only('text-forms'), asNode({ keepsBom: true })],
  'a CR': [only('text-forms'), asParser({ keepsCr: true })],
  'a last line': [only('text-forms'), asFunction({ losesLast: true })],
  'a Uint8Array': [
    only('chunk-types', { input: 'tea' }),
    asWeb((is) => ({
      transform: (chunk, output) => output.enqueue((is ? chunk : Buffer.from(chunk)).toString()),
    })),
  ],
  'a string': [
    only('chunk-types'),
    node((is) => ({
      decodeStrings: false,
      transform: (chunk, _, done) =>
        done(null, Buffer.from(chunk).subarray(0, is ? chunk.length : undefined)),
    })),
  ],
  'a chunk that is kept': [
    only('chunk-types'),
    node((is) => {
      const held = [];
      return {
        transform: (chunk, _, done) => (held.push(is ? chunk : Buffer.from(chunk)), done()),
        flush: (done) => done(null, Buffer.concat(held)),
      };
    }),
  ],
  'a pair that is cut between strings': [
    only('chunk-types', { input: ['tea', 'cake'] }),
    (is) => ({
      makeStages() {
        if (!is) return new TextEncoderStream();
        return new TransformStream({
          transform: (text, output) => output.enqueue(Buffer.from(text)),
        });
      },
    }),
  ],
  'half a pair that is emitted': [
    only('chunk-types', { input: ['tea'] }),
    asWeb((is) => ({
      transform: (text, output) =>
        (is ? text.split('') : [...text]).forEach((one) => output.enqueue(one)),
    })),
  ],
  'a store that does not wait for its reader': [
    { call: 'checkStore', only: 'memory' },
    (is) => ({ makeStore: fileStore(is) }),
  ],
};
