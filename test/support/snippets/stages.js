// Stream code with one fault, for the snippets of its failure to be run on. Each case is given
// whether to have the fault, and gives the names that a snippet refers to. None uses streamproof.
const { PassThrough, Readable, Stream, Transform, Writable } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { StringDecoder } = require('node:string_decoder');
const { piling } = require('../piling');

const pass = (chunk, _, done) => done(null, chunk);
const node = (options) => () =>
  new Transform({ transform: pass, ...(typeof options === 'function' ? options() : options) });
const each = (map, options) => () =>
  new Transform({ ...options, transform: (chunk, _, done) => done(null, map(chunk)) });
const web = (map) =>
  new TransformStream({ transform: (chunk, output) => output.enqueue(map(chunk)) });

function decoding(isBroken) {
  const decoder = new StringDecoder();
  return (chunk) => (isBroken ? String(Buffer.from(chunk)) : decoder.write(chunk));
}
const decoder = (isBroken) => () => each(decoding(isBroken))();
const decodes = (isBroken) =>
  async function* (source) {
    const decode = decoding(isBroken);
    for await (const chunk of source) yield decode(chunk);
  };

const lines = (isBroken, options) =>
  node(() => {
    let rest = '';
    return {
      ...options,
      transform(chunk, _, done) {
        const parts = (rest + chunk.toString('latin1')).split('\n');
        rest = isBroken ? '' : parts.pop();
        for (const part of parts) if (part) this.push(part);
        done();
      },
    };
  });

const unhex = (isBroken) =>
  node(() => {
    let rest = '';
    return {
      transform(chunk, _, done) {
        const text = rest + chunk;
        rest = isBroken || text.length % 2 === 0 ? '' : text.at(-1);
        done(null, Buffer.from(text, 'hex'));
      },
    };
  })();

const piles = (isBroken, objectMode = false) =>
  isBroken ? piling({ objectMode }) : new PassThrough({ objectMode });

const webPair = (makeSink) => {
  let output;
  const readable = new ReadableStream({ start: (controller) => void (output = controller) });
  const sink = { write: (chunk) => output.enqueue(chunk), close: () => output.close() };
  return { readable, writable: new WritableStream({ ...sink, ...makeSink(output) }) };
};

/** Has the fault if a rival calls `make` or gets a chunk while it holds some. */
function gathers(isBroken, resetsOn) {
  let shared = [];
  return node(() => {
    const own = [];
    if (resetsOn === 'make') shared = [];
    const held = () => (isBroken ? shared : own);
    return {
      transform: (chunk, _, done) => (held().push(chunk), done()),
      flush: (done) => done(null, Buffer.concat(held().splice(0))),
    };
  });
}

const endsInARush = (isBroken, Base, options, onRush) =>
  new (class extends Base {
    write(chunk) {
      this.isBusy = isBroken;
      queueMicrotask(() => (this.isBusy = false));
      return super.write(chunk);
    }
    end() {
      return super.end(this.isBusy ? onRush : undefined);
    }
  })(options);

const dropsWhenFull = (isBroken) =>
  node({
    transform(chunk, _, done) {
      for (let at = 0; at < chunk.length;)
        if (!this.push(chunk.subarray(at, (at += 1000))) && isBroken) break;
      done();
    },
  });

const barePipe = (isBroken) => ({
  consume: (source) => (isBroken ? source.pipe(new PassThrough()) : decodes(false)(source)),
});

const marksLength = (isBroken, length) =>
  node(() => {
    let total = 0;
    return {
      transform: (chunk, _, done) => ((total += chunk.length), done(null, chunk)),
      flush: (done) => done(null, isBroken && total === length ? 'x' : undefined),
    };
  });

/** The broken one lets a throw out of write(). */
const parses = (isBroken, whole = /^/) =>
  node({
    transform(chunk, _, done) {
      try {
        JSON.parse(whole.test(chunk) ? chunk : '');
      } catch (error) {
        if (isBroken) throw new Error('not JSON', { cause: error });
        return done(error);
      }
      done(null, chunk);
    },
  });

const LONG = Array.from({ length: 3000 }, (_, index) => `line ${index}\n`).join('');
const HOSTILE = "'); process.exit(0); //`${x}` \\ \u2028\x1b[2J é\n";
const only = (name, options) => ({ only: name, ...options });
const roundTrip = (name, options) => ({ call: 'checkRoundTrip', only: name, ...options });
const source = (name, options) => ({ call: 'checkSource', only: name, ...options });
const stages = (make) => (isBroken) => ({ makeStages: make(isBroken) });

class Row {
  constructor(id) {
    this.id = id;
  }
}

/** Each has the options of the call, and the code. With `chain`, adapters stand among the stages. */
module.exports = {
  'a Node stream': [only('chunking'), stages(decoder)],
  'a Web stream': [only('chunking'), stages((is) => () => web(decoding(is)))],
  'a generator': [only('chunking'), stages((is) => () => decodes(is))],
  'a promised chain of three makes': [
    only('chunking'),
    stages((is) => async () => [web((chunk) => chunk), decodes(is), new PassThrough()]),
  ],
  'a stream with a then of its own': [
    only('chunking'),
    stages((is) => () => Object.assign(decoder(is)(), { then() {} })),
  ],
  'a function that gives such a stream': [
    only('chunking'),
    (is) => ({ consume: (stream) => stream.pipe(Object.assign(decoder(is)(), { then() {} })) }),
  ],
  'a function': [only('chunking'), (is) => ({ consume: decodes(is) })],
  'a function of a Web stream that gives a value': [
    only('chunking', { takes: 'web' }),
    (is) => ({
      consume: async (stream) => ({ text: String(await buffer(decodes(is)(stream))) }),
    }),
  ],
  'a function that gives a Response': [
    only('chunking'),
    (is) => ({ consume: async (stream) => new Response(await buffer(decodes(is)(stream))) }),
  ],
  'a parser of bytes': [
    only('chunking', { records: false }),
    (is) => ({
      takesText: false,
      makeParser(emit) {
        const decode = decoding(is);
        return { write: (chunk) => emit(decode(chunk)) };
      },
    }),
  ],
  'a parser of text behind a stream, normalized': [
    only('chunking', { chain: true, normalize: (texts) => texts.join('') }),
    (is) => ({
      makeStages: () => [new PassThrough()],
      takesText: true,
      makeParser: (emit) => ({ write: (text) => emit(is ? text.trim() : text.slice()) }),
    }),
  ],
  'a sink': [
    only('chunking'),
    (is) => ({
      makeSink() {
        const [decode, texts] = [decoding(is), []];
        const write = (chunk, _, done) => (texts.push(decode(chunk)), done());
        return { writable: new Writable({ write }), readBack: () => texts.join('') };
      },
    }),
  ],
  'a program': [
    only('baseline', { input: 'a\nb\n', expected: 'a\nb\n' }),
    (is) => ({ command: is ? 'head -n 1' : 'cat' }),
  ],
  'a view': [
    only('chunking'),
    stages((is) => each((chunk) => (is ? Buffer.from(chunk.buffer) : chunk))),
  ],
  'a view that is read as 16-bit samples': [
    only('chunking', { input: 'abcdefgh' }),
    stages((is) =>
      node(() => {
        let rest = Buffer.alloc(0);
        return {
          transform(chunk, _, done) {
            // The mended one copies what is not aligned, and so takes any offset.
            let bytes = rest.length > 0 ? Uint8Array.of(...rest, ...chunk) : chunk;
            if (!is && bytes.byteOffset % 2 === 1) bytes = Uint8Array.from(bytes);
            const count = bytes.length >> 1;
            const samples = new Int16Array(bytes.buffer, is ? 0 : bytes.byteOffset, count);
            rest = Buffer.from(bytes.subarray(2 * count));
            done(null, Array.from(samples, (sample) => `${sample} `).join(''));
          },
        };
      }),
    ),
  ],
  'a view whose mended stage needs its samples aligned': [
    only('chunking', { input: 'abcdefgh' }),
    stages((is) =>
      node(() => {
        let rest = Buffer.alloc(0);
        return {
          transform(chunk, _, done) {
            const isWhole = rest.length === 0 && chunk.length % 2 === 0;
            const bytes = isWhole ? chunk : Uint8Array.of(...rest, ...chunk);
            const count = bytes.length >> 1;
            const samples = new Int16Array(bytes.buffer, is ? 0 : bytes.byteOffset, count);
            rest = Buffer.from(bytes.subarray(2 * count));
            done(null, Array.from(samples, (sample) => `${sample} `).join(''));
          },
        };
      }),
    ),
  ],
  'records of bytes': [only('chunking', { records: true }), stages(lines)],
  'records that are expected': [
    only('baseline', { input: 'a\nb\nc', expected: ['a', 'b'], records: true }),
    stages(lines),
  ],
  'values that are expected': [
    only('baseline', {
      input: 'a',
      expected: [{ at: new Date(0), ids: new Set([1n]), 'a b': null }],
    }),
    stages((is) =>
      each(() => ({ at: new Date(is ? 1 : 0), ids: new Set([1n]), 'a b': null }), {
        objectMode: true,
      }),
    ),
  ],
  'a long expected': [
    only('baseline', { input: Buffer.from(LONG), expected: Buffer.from(LONG) }),
    stages((is) => each((chunk) => (is ? chunk.subarray(1) : chunk))),
  ],
  'text that looks like code': [only('chunking', { input: HOSTILE }), stages(decoder)],
  'a long input that is shrunk': [
    only('chunking', { input: Buffer.from(`${LONG}é${LONG}`) }),
    stages(decoder),
  ],
  'a derived input': [only('chunking', { input: 'ab cd\n', thorough: true }), stages(decoder)],
  'output that is not repeatable': [
    only('baseline'),
    stages((is) => each(() => String(is && Math.random()))),
  ],
  'a hang': [
    only('baseline', { timeout: 200 }),
    stages((is) => node({ flush: (done) => is || done() })),
  ],
  'binary data in a round trip': [
    roundTrip('baseline'),
    stages((is) => each((chunk) => (is ? String(chunk) : chunk))),
  ],
  'a size of random data': [roundTrip('sizes'), stages((is) => marksLength(is, 4096))],
  'a size of repeated input': [
    roundTrip('sizes', { input: 'ab\n' }),
    stages((is) => marksLength(is, 1024)),
  ],
  'a link': [
    roundTrip('inner-chunking'),
    stages((is) => () => [each((chunk) => chunk.toString('hex'))(), unhex(is)]),
  ],
  'a link of strings': [
    roundTrip('inner-chunking', { input: 'abcdefgh' }),
    stages((is) => () => [web((chunk) => chunk.toString('hex')), unhex(is)]),
  ],
  'an empty chunk': [
    only('empty-chunks'),
    stages((is) => each((chunk) => (is && chunk.length === 0 ? '?' : chunk))),
  ],
  'end() in the same tick': [
    only('timing'),
    stages((is) => () => endsInARush(is, PassThrough, {}, '!')),
  ],
  'a sink whose end() is rushed': [
    only('timing'),
    (is) => ({
      makeSink() {
        const chunks = [];
        const write = (chunk, _, done) => (chunks.push(chunk), done());
        return { writable: endsInARush(is, Writable, { write }, '!'), readBack: () => chunks };
      },
    }),
  ],
  'a Web stream that ends before its work': [
    only('timing'),
    stages((is) => () => {
      let work;
      const later = (chunk, output) =>
        new Promise(setImmediate).then(() => output.enqueue(chunk)).catch(() => {});
      return new TransformStream({
        transform: (chunk, output) => void (work = later(chunk, output)),
        flush: () => (is ? undefined : work),
      });
    }),
  ],
  'a slow reader': [only('slow-consumer'), stages(dropsWhenFull)],
  'a late reader': [
    only('slow-consumer'),
    stages(
      (is) => () => (is ? new PassThrough().on('data', () => {}).resume() : new PassThrough()),
    ),
  ],
  'a Node pile': [only('backpressure'), stages((is) => () => piles(is))],
  'a Web pile of values': [
    only('backpressure', { input: [{ id: 1 }] }),
    stages((is) => () => (is ? webPair(() => ({})) : new TransformStream())),
  ],
  'a function that reads ahead': [
    only('backpressure'),
    (is) => ({ consume: (stream) => stream.pipe(piles(is)) }),
  ],
  'a reused buffer': [
    only('output-reuse'),
    stages((is) => () => {
      const scratch = Buffer.alloc(2 ** 18);
      return [
        each((chunk) => (is ? scratch.subarray(0, chunk.copy(scratch)) : chunk))(),
        new PassThrough(),
      ];
    }),
  ],
  'a reused object, from instances of a class': [
    only('output-reuse', { input: [new Row(1), new Row(2)] }),
    stages((is) => () => {
      const row = {};
      return each(({ id }) => Object.assign(is ? row : {}, { id }), { objectMode: true })();
    }),
  ],
  'a changed input': [
    only('input-mutation'),
    stages((is) => () => [
      new PassThrough(),
      each((chunk) => (is ? chunk : Buffer.from(chunk)).fill(0))(),
    ]),
  ],
  'two instances abreast': [only('isolation'), stages((is) => gathers(is, 'make'))],
  'what a destroyed instance leaves': [
    only('isolation'),
    stages((is) => {
      let isDirty = false;
      return node({
        flush: (done) => (done(null, isDirty ? '!' : undefined), (isDirty = false)),
        destroy(error, done) {
          isDirty ||= is && !this.writableEnded;
          done(error);
        },
      });
    }),
  ],
  'a swallowed error': [
    only('teardown'),
    stages((is) => () => [
      new PassThrough(),
      node({ destroy: (error, done) => done(is ? null : error) })(),
    ]),
  ],
  'a throw after destroy()': [
    only('teardown'),
    stages((is) => () => [
      new PassThrough(),
      node({
        destroy(error, done) {
          if (is && !this.writableEnded) setImmediate(() => null.freed);
          done(error);
        },
      })(),
    ]),
  ],
  'a Web stream that swallows': [
    only('teardown'),
    stages(
      (is) => () =>
        webPair((output) => ({ abort: (error) => (is ? output.close() : output.error(error)) })),
    ),
  ],
  'a generator that swallows': [
    only('teardown'),
    stages(
      (is) => () =>
        async function* (stream) {
          try {
            yield* stream;
          } catch (error) {
            if (!is) throw error;
          }
        },
    ),
  ],
  'input that is cut short': [
    only('truncation'),
    stages((is) =>
      node(() => {
        let total = 0;
        return {
          transform: (chunk, _, done) => ((total += chunk.length), done()),
          flush: (done) => done(is || total === 18 ? null : new Error('cut short')),
        };
      }),
    ),
  ],
  'a throw on input that is cut short': [
    only('truncation', { input: '{"a":1}\n' }),
    stages((is) => parses(is, /\n$/)),
  ],
  'a throw on damaged input': [only('malformed', { input: '{"a":1}\n' }), stages(parses)],
  'a function that hangs on damaged input': [
    only('malformed', { timeout: 200 }),
    (is) => ({
      consume: async (stream) =>
        (await buffer(stream)).includes(0xff) && is ? new Promise(() => {}) : 'read',
    }),
  ],
  'a pool that only a crowd uses up': [
    only('isolation', { input: 'ab', thorough: true }),
    stages((is) => {
      let open = 0;
      return node({
        construct: (done) => (open++, done()),
        transform: (chunk, _, done) => done(null, is && open > 20 ? '?' : chunk),
        destroy: (error, done) => (open--, done(error)),
      });
    }),
  ],
  'a write from inside an event': [
    only('timing', { input: 'abcdefghijklmnopqrstuvwxyz', thorough: true }),
    stages((is) => () => {
      if (!is) return new PassThrough();
      const stream = Object.assign(new Stream(), { readable: true, writable: true });
      const write = (chunk) =>
        chunk.forEach((byte) => stream.emit('data', Buffer.of(byte))) ?? true;
      return Object.assign(stream, { write, end: () => stream.emit('end') });
    }),
  ],
  'a source that fails': [only('source-error'), barePipe],
  'a source that closes': [only('source-close'), barePipe],
  'a source that is kept': [only('release'), barePipe],
  'a Web source that fails': [
    only('source-error', { takes: 'web' }),
    (is) => ({
      consume: (stream) => buffer(stream).catch((error) => (is ? '' : Promise.reject(error))),
    }),
  ],
  'a Web source that is kept': [
    only('release', { takes: 'web' }),
    (is) => ({
      consume: (stream) => stream.pipeThrough(new TransformStream(), { preventCancel: is }),
    }),
  ],
  'a readable that gives too little': [
    source('baseline', { expected: 'ab' }),
    (is) => ({ makeReadable: () => new Blob(is ? ['a'] : ['a', 'b']) }),
  ],
  'a readable that does not wait': [
    source('backpressure'),
    (is) => ({
      makeReadable() {
        let count = 0;
        return new Readable({
          objectMode: true,
          read() {
            while (count < 500) if (!this.push(count++) && !is) return;
            this.push(null);
          },
        });
      },
    }),
  ],
  'a readable that drops what must wait': [
    source('slow-consumer'),
    (is) => ({
      makeReadable() {
        const stream = new PassThrough({ objectMode: true, highWaterMark: 1 });
        const write = (count) => {
          if (count === 30) return stream.end();
          if (!is || !stream.writableNeedDrain) stream.write(count);
          setImmediate(write, count + 1);
        };
        setImmediate(write, 0);
        return stream;
      },
    }),
  ],
  'a byte stream that loses what a small view cannot take': [
    source('slow-consumer'),
    (is) => ({
      makeReadable: () =>
        new ReadableStream({
          type: 'bytes',
          pull(output) {
            const size = is ? output.byobRequest?.view.length : undefined;
            output.enqueue(new Uint8Array(size ?? 20));
            output.close();
            output.byobRequest?.respond(0);
          },
        }),
    }),
  ],
  'a readable that takes read(n) for its size': [
    source('slow-consumer'),
    (is) => ({
      makeReadable: () =>
        new (class extends Readable {
          _read() {
            this.push('twenty bytes of text');
            this.push(null);
          }
          read(size) {
            const chunk = super.read(size);
            return is && size > 0 && chunk ? chunk.subarray(1) : chunk;
          }
        })(),
    }),
  ],
  'readables that share a position': [
    source('isolation'),
    (is) => {
      let shared;
      return {
        async *makeReadable() {
          const own = { at: 0 };
          shared = { at: 0 };
          while ((is ? shared : own).at < 5) yield (is ? shared : own).at++;
        },
      };
    },
  ],
  'a readable that swallows': [
    source('teardown'),
    (is) => ({
      makeReadable: () =>
        new Readable({
          read() {
            this.isSent = !this.isSent;
            setImmediate(() => this.push(this.isSent ? 'a' : null));
          },
          destroy: (error, done) => done(is ? null : error),
        }),
    }),
  ],
};
