// For each kind of subject, a measured check fails broken code, or says why it cannot. The same for
// `memory` and `scaling`, which take longer, is in integration/packages/test/claims.test.js.
import { PassThrough, Readable } from 'node:stream';
import { createInflate, deflateSync } from 'node:zlib';
import { checkSource, stage } from 'streamproof';
import t from 'tap';
import { outcomeOf, transforms } from '../support/checking';
import { asNode, shapesOf, sinksOf } from '../support/every-shape';
import { fails, perLine, splitter, verdictOf } from '../support/lines';
import { piling } from '../support/piling';

const cat = () => stage.fromCommand(['cat']);
const lagging = (emit) => {
  const held: unknown[] = [];
  const lines = splitter((line) => held.push(line) > 1 && emit(held.shift()));
  return { write: lines.write, end: () => (lines.end(), held.forEach((line) => emit(line))) };
};
const verdictOnSource = async (only, make) => {
  const result = await checkSource(make, { only }).catch((error) => error);
  return { ...outcomeOf(result, only), code: result.failures?.[0].code };
};

t.test('long-input', async (t) => {
  const clipping = perLine((emit) => (line) => emit(line.slice(0, 2000)));
  const program = ['program', () => stage.fromCommand(['cut', '-c', '1-2000'])];
  for (const [name, make] of [...shapesOf(clipping), ...sinksOf(clipping), program])
    t.match(await verdictOf('long-input', make, { input: 'tea' }), { code: /difference/ }, name);
});

t.test('latency', async (t) => {
  const program = ['program', () => stage.fromCommand('cat | sed s/x/y/ | cat')];
  for (const [name, make] of [...shapesOf(lagging), program]) {
    const options = { input: 'a\nb\nc\n', timeout: name === 'program' ? 1000 : 100 };
    t.match(await verdictOf('latency', make, options), { code: 'record-withheld' }, name);
  }
  for (const [name, make] of sinksOf(lagging))
    t.match(await verdictOf('latency', make), { status: 'skipped', reason: /at the end/ }, name);
});

t.test('backpressure', async (t) => {
  /** Reads all of its source into a queue, as fast as it comes. */
  const readingAhead = (source) => {
    const queue = new PassThrough({ objectMode: true });
    void (async () => {
      for await (const chunk of source)
        for (const byte of chunk.subarray(0, 500)) queue.write({ byte });
      queue.end();
    })().catch(() => queue.destroy());
    return queue;
  };
  for (const [name, make] of Object.entries({
    Node: () => piling(),
    generator: () =>
      async function* (source) {
        yield* readingAhead(source);
      },
    function: () => stage.fromFunction(readingAhead),
    'Web function': () => stage.fromFunction(readingAhead, { takes: 'web' }),
  }))
    t.match(await verdictOf('backpressure', make), { code: 'pile-up' }, name);
  const values = { input: [{ a: 1 }] };
  t.match(await verdictOf('backpressure', () => piling({ objectMode: true }), values), {
    code: 'pile-up',
  });

  for (const [name, make] of [...sinksOf(splitter), shapesOf(splitter).at(-1), ['program', cat]])
    t.match(await verdictOf('backpressure', make), { status: 'skipped', reason: /./ }, name);
  const counting = () => stage.fromFunction((source) => source.reduce((sum) => sum || 1, 0));
  t.match(await verdictOf('backpressure', counting), { notes: [/none could pile up/] });
  const withSink = () => [new PassThrough(), sinksOf(splitter)[0][1]()];
  t.match(await verdictOf('backpressure', withSink), { notes: [/stage 2 was not flooded/] });
});

t.test('a source', async (t) => {
  const all = Array.from({ length: 500 }, (_, count) => ({ count }));
  const node = () =>
    new Readable({
      objectMode: true,
      read() {
        for (const value of [...all, null]) this.push(value);
      },
    });
  const web = () =>
    new ReadableStream({
      start: (output) => (all.forEach((one) => output.enqueue(one)), output.close()),
    });
  for (const make of [node, web])
    t.match(await verdictOnSource('backpressure', make), { code: 'source-pile-up' });
  t.match(
    await verdictOnSource('backpressure', async function* () {
      yield* all;
    }),
    { notes: [/shows no buffer/] },
  );
  for (const check of ['long-input', 'latency', 'memory', 'scaling'])
    t.match(await verdictOnSource(check, node), { status: 'skipped', reason: /takes no input/ });
});

t.test('a program is not measured', async (t) => {
  for (const check of ['memory', 'scaling'])
    t.match(await verdictOf(check, cat), { status: 'skipped', reason: /another process/ });
});

t.test('a spin is stopped in the runs that only these checks make', async (t) => {
  const spinning = (when) =>
    transforms(() => {
      let total = 0;
      return {
        transform(chunk, _, done) {
          for (total += chunk.length; when(total, chunk););
          done(null, chunk);
        },
      };
    });
  for (const [check, when] of Object.entries({
    backpressure: (_, chunk) => chunk.length > 500,
    'long-input': (total) => total > 16_384,
    memory: (total) => total > 100_000,
    scaling: (total) => total > 100_000,
  }))
    t.match(await verdictOf(check, spinning(when), { timeout: 200 }), { code: 'spin' }, check);
  // It tries other line endings, which a stream need not take.
  const onCr = spinning((_, chunk) => chunk.includes('\r'));
  t.match(await verdictOf('latency', onCr, { timeout: 200 }), { status: 'passed' });
});

t.test('with encode, the content is made longer, and no grow is needed', async (t) => {
  const inflating = (parser) => () => [createInflate(), asNode(parser)()];
  const lines = { encode: (text) => deflateSync(text) };
  const values = {
    input: ['tea', 'cake'],
    encode: async (all) => deflateSync(`${all.join('\n')}\n`),
  };
  const clipping = perLine((emit) => (line) => emit(line.slice(0, 2000)));
  for (const options of [lines, values]) {
    await fails(t, 'long-input', inflating(clipping), /follows from shorter inputs/, options);
    await fails(t, 'latency', inflating(lagging), /held back/, { ...options, timeout: 200 });
    for (const check of ['long-input', 'latency'])
      t.match(await verdictOf(check, inflating(splitter), options), { status: 'passed' }, check);
  }
  const picky = {
    encode: (text) =>
      text.length > 9000 ? Promise.reject(new Error('too long')) : deflateSync(text),
  };
  for (const check of ['long-input', 'memory', 'scaling']) {
    const { code, notes = [], reason } = await verdictOf(check, inflating(splitter), picky);
    t.match(
      { code, said: [...notes, reason].join() },
      { code: undefined, said: /encode failed.*too long/ },
      check,
    );
  }
});
