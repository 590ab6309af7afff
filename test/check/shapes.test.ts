import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable, Stream, Transform, Writable } from 'node:stream';
import {
  checkRoundTrip,
  checkSource,
  checkTransform,
  fixture,
  roundTrip,
  stage,
} from 'streamproof';
import t from 'tap';
import { failuresOf, namesOf, outcomeOf } from '../support/checking';
import { focus, some } from '../support/long';
import { rejection } from '../support/outcomes';

const input = 'é\nab\n';
const folder = fs.mkdtempSync(join(tmpdir(), 'streamproof-'));
t.teardown(() => fs.rmSync(folder, { recursive: true }));
const skippedOf = ({ checks }) =>
  checks.filter(({ status }) => status === 'skipped').map(({ name }) => name);

t.test('a parser', async (t) => {
  const lines = (emit, fail) => {
    let rest = '';
    return {
      write(text) {
        const parts = (rest + text).split('\n');
        rest = parts.pop();
        parts.forEach((line) => emit(line));
      },
      end: () => rest && fail(new Error('no last newline')),
    };
  };
  const expected = ['é', 'ab'];
  const result = await checkTransform(() => stage.fromParser(lines, { text: true }), {
    input,
    expected,
    truncation: 'records',
  });
  t.same(skippedOf(result), ['slow-consumer', 'backpressure', 'teardown', 'sizes']);
  t.match(outcomeOf(result, 'backpressure').reason, /a parser calls back/);
  t.same(
    namesOf(await failuresOf(() => stage.fromParser(lines), { input, ...focus('chunking') })),
    ['chunking'],
    'bytes are not decoded for it',
  );

  const boom = new Error('boom');
  const explode = () => {
    throw boom;
  };
  for (const make of [
    explode,
    () => ({ write: explode }),
    () => ({ write: async () => explode() }),
    () => ({ write() {}, end: explode }),
    (_, fail) => ({ write: () => fail(boom) }),
  ]) {
    const [{ message, cause }] = await failuresOf(() => stage.fromParser(make));
    t.same([/^the stream failed with/.test(message), cause], [true, boom]);
  }
  const late = (emit) => ({ write() {}, end: () => void setTimeout(emit, 250, 1) });
  t.match(await failuresOf(() => stage.fromParser(late)), [{ message: /after its end/ }]);
  await t.rejects(
    checkTransform(() => stage.fromParser(() => ({ feed() {} })), { input }),
    { message: /with a write method/ },
  );

  const slow = (emit) => ({ write: (chunk) => new Promise(setImmediate).then(() => emit(chunk)) });
  await t.resolves(roundTrip(fixture.random({ size: '1MiB' }), [stage.fromParser(slow)]));
  const echo = (emit) => ({ write: emit });
  await t.resolves(
    checkTransform(() => stage.fromParser(echo, { text: true }), {
      input: Buffer.from('efbbbf61c3', 'hex'),
      expected: '\ufeffa\ufffd',
      only: 'chunking',
    }),
  );
});

t.test('a sink', async (t) => {
  const into = (make) => () => {
    const saved = [];
    return stage.fromWritable(
      make((chunk) => saved.push(chunk)),
      () => saved,
    );
  };
  let count = 0;
  const file = () => {
    const path = join(folder, `sink-${count++}`);
    return stage.fromWritable(fs.createWriteStream(path), () => fs.readFileSync(path));
  };
  const oldStyle = (save) => {
    const sink = Object.assign(new Stream(), {
      writable: true,
      write: (chunk) => void save(chunk),
    });
    return Object.assign(sink, { end: () => void setImmediate(() => sink.emit('close')) });
  };
  const strings = into(
    (save) => new WritableStream({ write: (text) => void save(text.normalize()) }),
  );
  for (const make of [
    file,
    into(
      (save) =>
        new Writable({ emitClose: false, write: (chunk, _, done) => (save(chunk), done()) }),
    ),
    into(oldStyle),
    () => [new TextDecoderStream(), strings()],
  ]) {
    const result = await checkTransform(make, { input, expected: input, ...focus('timing') });
    t.equal(outcomeOf(result, 'timing').status, 'passed');
  }

  const hasty = into(
    (save) => new Writable({ write: (chunk, _, done) => (setTimeout(save, 200, chunk), done()) }),
  );
  const copied = () => {
    const [held, saved] = [[], []];
    const write = (chunk, _, done) => (held.push(chunk), done());
    // The timer starts at the finish, so that a busy machine cannot make it fire before.
    const sink = new Writable({ write }).on('finish', () =>
      setTimeout(() => saved.push(...held), 5),
    );
    return stage.fromWritable(sink, () => Buffer.concat(saved));
  };
  t.match(await failuresOf(hasty, { input, expected: input, only: 'baseline' }), [
    { check: 'baseline' },
  ]);
  t.match(
    await failuresOf(copied, { input, only: 'timing' }),
    [{ check: 'timing', code: 'early-finish' }],
    'also unaided',
  );
  const savesAfterFinish = into((save) => {
    const held = [];
    const sink = new Writable({ write: (chunk, _, done) => (held.push(chunk), done()) });
    return sink.on('finish', () => setImmediate(() => held.forEach((chunk) => save(chunk))));
  });
  t.match(await failuresOf(savesAfterFinish, { input, only: 'timing' }), [
    { message: /finished before it had saved its data/ },
  ]);
  const failsLast = into(
    () => new WritableStream({ close: () => Promise.reject(new Error('full')) }),
  );
  t.match(await failuresOf(failsLast), [{ message: /failed with Error: full/ }]);
  const closes = into(
    () =>
      new Writable({
        write() {
          this.destroy();
        },
      }),
  );
  t.match(await failuresOf(closes), [{ message: /PREMATURE_CLOSE/ }]);

  const once = file();
  await t.rejects(
    checkRoundTrip(() => once),
    { code: 'ERR_STREAM_ALREADY_USED' },
  );
  t.throws(() => stage.fromWritable(Readable.from([]), () => ''), { message: /^writable must be/ });
});

t.test('an input of values', async (t) => {
  const rows = Array.from({ length: 12 }, (_, id) => ({ id, tags: [] }));
  const objects = (options) => () => new Transform({ objectMode: true, ...options });
  const tags = objects({ transform: (row, _, done) => (row.tags.push('seen'), done(null, row)) });
  const result = await checkTransform(tags, {
    input: rows,
    expected: rows.map(({ id }) => ({ id, tags: ['seen'] })),
  });
  t.same(skippedOf(result), ['chunking', 'empty-chunks', 'input-mutation', 'sizes', 'truncation']);
  t.same(rows[0].tags, [], "each run has a copy of the caller's values");
  await t.resolves(
    checkRoundTrip(() => stage.fromFunction((source) => source), {
      input: rows,
      ...focus('timing', 'sizes'),
    }),
  );

  const losesLate = () => {
    const stream = new Transform({
      objectMode: true,
      transform(row, _, done) {
        if (row.id === 7) queueMicrotask(() => stream.writableEnded || stream.push(row));
        done(null, row.id === 7 ? undefined : row);
      },
    });
    return stream;
  };
  const [{ chunks, message, replay }] = await failuresOf(losesLate, {
    input: rows,
    only: 'timing',
  });
  t.same(chunks, [{ id: 7, tags: [] }], 'it shrinks to the fewest values');
  t.match(message, /shrunk to 1 value\n[^]*values +\{ id: 7/);
  t.match(await failuresOf(losesLate, { input: rows, replay }), [{ check: 'timing', chunks }]);
  await t.rejects(checkTransform(losesLate, { input: rows.toReversed(), replay }), {
    message: /with the same input/,
  });

  const chokes = objects({
    transform: (row, _, done) => done(row.id === 3 ? new Error('no') : null, row),
  });
  t.match(await failuresOf(chokes, { input: rows }), [{ check: 'baseline', chunks: [{ id: 3 }] }]);
  const eager = () => {
    const stream = new PassThrough({ objectMode: true });
    return Object.assign(stream, { _write: (row, _, done) => (stream.push(row), done()) });
  };
  t.match(await failuresOf(eager, { input: rows, only: 'backpressure' }), [
    { message: /took [\d,]+ values/ },
  ]);
  await t.rejects(checkTransform(tags, { input: [1, null] }), { message: /^input\[1\] must be/ });
});

t.test('a source', async (t) => {
  const data = await fixture.random({ size: '2MiB' }).bytes();
  const parts = Array.from({ length: 128 }, (_, index) =>
    data.subarray(index << 14, (index + 1) << 14),
  );
  const path = join(folder, 'source');
  fs.writeFileSync(path, data);
  for (const make of some(
    [
      () => fs.createReadStream(path),
      () => new Blob([data]).stream(),
      () => Readable.from(parts),
      () => ReadableStream.from(parts),
      async function* () {
        yield* parts;
      },
    ],
    3,
  )) {
    t.same(skippedOf(await checkSource(make, { expected: data })), [
      'chunking',
      'empty-chunks',
      'timing',
      'input-mutation',
      'sizes',
      'truncation',
    ]);
  }

  const failures = async (make, options = {}) =>
    (await rejection(checkSource(make, options))).failures;
  const pushesAll = () =>
    new Readable({
      read() {
        for (const part of [...parts, null]) this.push(part);
      },
    });
  const enqueuesAll = () =>
    new ReadableStream({
      start: (out) => (parts.forEach((part) => out.enqueue(part)), out.close()),
    });
  const writesAll = () => {
    const out = new PassThrough();
    for (const part of parts) out.write(part);
    return out.end();
  };
  for (const make of [pushesAll, enqueuesAll, writesAll]) {
    t.match(await failures(make, { only: 'backpressure' }), [{ message: /gave all it had/ }]);
  }

  const forgetsLastRequest = () => {
    let isSent = false;
    const pull = (out) => (isSent ? out.close() : out.enqueue(Uint8Array.of(+(isSent = true))));
    return new ReadableStream({ type: 'bytes', pull });
  };
  t.match(await failures(forgetsLastRequest, { timeout: 300, ...focus('slow-consumer') }), [
    { check: 'slow-consumer', message: /a BYOB reader/ },
  ]);
  let shared = 0;
  const sharesPosition = () => (
    (shared = 0),
    new Readable({
      read() {
        setImmediate(() => this.push(shared < 5 ? `${shared++}` : null));
      },
    })
  );
  t.match(await failures(sharesPosition, { only: 'isolation' }), [{ check: 'isolation' }]);
  t.match(await failures(() => ['a'], { expected: 'b', only: 'baseline' }), [
    { check: 'baseline' },
  ]);

  const used = Readable.from(['a']);
  await t.rejects(
    checkSource(() => used),
    { code: 'ERR_STREAM_ALREADY_USED' },
  );
  await t.rejects(checkSource(used), { message: /^makeReadable must be a function/ });
  await t.rejects(
    checkSource(() => 5),
    { message: /^makeReadable's result must be/ },
  );
});

t.test('a program', async (t) => {
  const result = await checkTransform(() => stage.fromCommand(['cat']), { input, expected: input });
  t.same(skippedOf(result), [
    'empty-chunks',
    'backpressure',
    'output-reuse',
    'input-mutation',
    'teardown',
    'sizes',
    'truncation',
  ]);
  // Each `dd` makes one read, and so shows where the chunks were cut.
  const oneRead = () => stage.fromCommand('dd bs=100 count=1 2>/dev/null; cat >/dev/null');
  t.match(await failuresOf(oneRead, { input, only: 'chunking' }), [{ check: 'chunking' }]);
});
