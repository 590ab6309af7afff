// For each kind of subject, a check fails broken code, or says why it cannot, and passes correct code.
// The measured checks have measured-shapes.test.ts, and `leaks` and `entries` files of their own.
import { PassThrough, Transform, Writable } from 'node:stream';
import { checkTransform, stage } from 'streamproof';
import t from 'tap';
import { shapesOf, sinksOf } from '../support/every-shape';
import { rows, splitter, verdictOf } from '../support/lines';

const allShapesOf = (parser) => [...shapesOf(parser), ...sinksOf(parser)];
const cat = () => stage.fromCommand(['cat']);

/** Emits all of its input at the end, as one string. */
function collector(emit) {
  const chunks: Buffer[] = [];
  return {
    write: (chunk) => void chunks.push(Buffer.from(chunk)),
    end: () => emit(String(Buffer.concat(chunks))),
  };
}

/** The collector, with each chunk given to the function that `makeWrite` makes. */
const writing = (makeWrite) => (emit) => {
  const { write, end } = collector(emit);
  return { write: makeWrite(write), end };
};

const decodingEachChunk = writing((write) => (chunk) => write(String(Buffer.from(chunk))));
const shared: Buffer[] = [];
const DROPS_EMPTY = { status: 'skipped', reason: /drops empty chunks/ };
const AT_THE_END = { status: 'skipped', reason: /only at the end/ };

/** For each check: broken code, the finding, and the outcome for shapes in which it cannot fail. */
const BROKEN = {
  chunking: [decodingEachChunk, 'difference'],
  explore: [decodingEachChunk, 'difference'],
  'empty-chunks': [
    writing((write) => (chunk) => write(chunk.length ? chunk : '!')),
    'difference',
    { function: DROPS_EMPTY, 'Web function': DROPS_EMPTY },
  ],
  timing: [
    writing((write) => {
      let hasWaited = false;
      return (chunk) => {
        write(hasWaited ? '!' : chunk);
        setImmediate(() => (hasWaited = true));
      };
    }),
    'difference',
  ],
  'output-reuse': [
    (emit) => {
      const reused = Buffer.alloc(1);
      return { write: (chunk) => chunk.forEach((byte) => emit(reused.fill(byte))) };
    },
    'chunk-changed',
    { sink: AT_THE_END, 'Web sink': AT_THE_END },
  ],
  'input-mutation': [
    writing((write) => (chunk) => (write(chunk), chunk.fill(0))),
    'chunk-changed',
    { 'Web function': { notes: [/copies/] } },
  ],
  isolation: [
    (emit) => ({
      write: (chunk) => void shared.push(Buffer.from(chunk)),
      end: () => emit(String(Buffer.concat(shared.splice(0)))),
    }),
    'difference',
  ],
  truncation: [collector, 'truncation-unnoticed'],
  'text-forms': [(emit) => collector((text) => emit({ first: text[0] })), /difference/],
  malformed: [
    writing((write) => (chunk) => {
      const isOdd = chunk.some((byte) => !Buffer.from(rows).includes(byte));
      if (isOdd) void Promise.reject(new Error('an odd byte'));
      write(chunk);
    }),
    'escape',
  ],
};

for (const [check, [parser, code, exceptions = {}]] of Object.entries(BROKEN))
  t.test(check, async (t) => {
    for (const [name, make] of allShapesOf(parser)) {
      shared.length = 0;
      const expected = exceptions[name] ?? { code };
      const input = check === 'malformed' ? 'a' : 'café\n';
      t.match(await verdictOf(check, make, { input }), expected, name);
    }
  });

t.test('chunk-types', async (t) => {
  const keeping = (emit) => {
    const kept: Uint8Array[] = [];
    return {
      write: (chunk) => void kept.push(typeof chunk === 'string' ? Buffer.from(chunk) : chunk),
      end: () => emit(String(Buffer.concat(kept))),
    };
  };
  const buffersOnly = writing((write) => (chunk) => write(Buffer.isBuffer(chunk) ? chunk : '?'));
  const broken = Object.fromEntries(allShapesOf(buffersOnly));
  for (const [name, make] of allShapesOf(keeping))
    if (['Node', 'parser', 'sink'].includes(name)) broken[name] = make;
  for (const [name, make] of Object.entries(broken)) {
    const expected = /function/.test(name) ? { notes: [/one type/] } : { code: /difference/ };
    t.match(await verdictOf('chunk-types', make), expected, name);
  }
});

t.test('slow-consumer', async (t) => {
  const dropsWhenFull = () =>
    new Transform({
      highWaterMark: 1,
      transform(chunk, _, done) {
        for (const byte of chunk) if (this.readableLength < 24) this.push(Buffer.of(byte));
        done();
      },
    });
  const webDropsWhenFull = () => {
    let output;
    return {
      readable: new ReadableStream({ start: (given) => (output = given) }, { highWaterMark: 8 }),
      writable: new WritableStream({
        async write(chunk) {
          for (const byte of chunk) {
            if (output.desiredSize > 0) output.enqueue(Uint8Array.of(byte));
            await new Promise(setImmediate);
          }
        },
        close: () => output.close(),
      }),
    };
  };
  for (const [name, make] of Object.entries({
    Node: dropsWhenFull,
    Web: webDropsWhenFull,
    function: () => stage.fromFunction((source) => source.pipe(dropsWhenFull())),
    'Web function': () =>
      stage.fromFunction((source) => source.pipeThrough(webDropsWhenFull()), { takes: 'web' }),
  }))
    t.match(await verdictOf('slow-consumer', make, { input: rows }), { code: /difference/ }, name);
  for (const [name, make] of allShapesOf(splitter).slice(-3))
    t.match(await verdictOf('slow-consumer', make), { status: 'skipped', reason: /reader/ }, name);
});

t.test('teardown', async (t) => {
  const never = () => new Promise<void>(() => {});
  const deaf = { destroy() {}, autoDestroy: false };
  const sink = (writable) => stage.fromWritable(writable, () => 'saved');
  for (const [name, make] of Object.entries({
    Node: () => new PassThrough(deaf),
    Web: () => webPair({ abort: never }),
    sink: () => sink(new Writable({ ...deaf, write: (_, __, done) => done() })),
    'Web sink': () => sink(new WritableStream({ abort: never })),
  }))
    t.match(await verdictOf('teardown', make, { timeout: 100 }), { code: 'hang' }, name);
  for (const [name, make] of [...shapesOf(splitter).slice(-3), ['program', cat]])
    t.match(await verdictOf('teardown', make), { status: 'skipped', reason: /./ }, name);

  function webPair(more) {
    let output;
    return {
      readable: new ReadableStream({ start: (given) => (output = given) }),
      writable: new WritableStream({
        write: (chunk) => output.enqueue(chunk),
        close: () => output.close(),
        ...more,
      }),
    };
  }
});

t.test('a program', async (t) => {
  const counting = () => stage.fromCommand('dd bs=65536 conv=sync status=none | wc -c');
  t.match(await verdictOf('chunking', counting), { code: 'difference' });
  t.match(await verdictOf('truncation', cat), { code: 'truncation-unnoticed' });
  for (const check of ['empty-chunks', 'output-reuse', 'input-mutation'])
    t.match(await verdictOf(check, cat), { status: 'skipped', reason: /./ }, check);
});

t.test('correct code passes a whole call in every shape', async (t) => {
  for (const [name, make] of allShapesOf(collector))
    await t.resolves(checkTransform(make, { input: 'café\n' }), name);
});
