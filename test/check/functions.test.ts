import { once } from 'node:events';
import { createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, pipeline } from 'node:stream';
import * as consumers from 'node:stream/consumers';
import zlib from 'node:zlib';
import { checkRoundTrip, checkTransform, fixture, roundTrip, stage } from 'streamproof';
import t from 'tap';
import { failuresOf, namesOf, outcomeOf } from '../support/checking';
import { FUNCTIONS } from '../support/correct';
import { focus, some } from '../support/long';

const input = 'café\n1\n';
const noop = () => {};
const web = { takes: 'web' };
const of = (consume, options?) => () => stage.fromFunction(consume, options);
const statusOf = (result, name) => outcomeOf(result, name).status;
const UPSETS = ['source-error', 'source-close', 'release'];

for (const [name, [make, canLeave]] of some(Object.entries(FUNCTIONS), 3)) {
  t.test(`${name} passes`, async (t) => {
    const checks = [...UPSETS, 'backpressure', 'slow-consumer'];
    const result = await checkTransform(make, { input, expected: input, ...focus(...checks) });
    t.same(
      checks.map((check) => statusOf(result, check)),
      ['passed', 'passed', canLeave ? 'passed' : 'skipped', 'passed', 'passed'],
    );
  });
}

t.test('a function that has stopped reading may succeed', async (t) => {
  const firstByte = async (source) => {
    for await (const chunk of source) return chunk[0];
  };
  const exactly = (source, { size }) =>
    new Promise((resolve, reject) => {
      let length = 0;
      source.on('data', (chunk) => (length += chunk.length) === size && resolve(length));
      source.on('close', () => reject(source.errored ?? new Error('cut short')));
      if (source.destroyed) reject(new Error('over'));
    });
  for (const [consume, expected] of [
    [firstByte, [99]],
    [exactly, [8]],
  ]) {
    const result = await checkTransform(of(consume), { input, expected, only: UPSETS });
    t.same(
      UPSETS.map((check) => statusOf(result, check)),
      ['passed', 'passed', 'skipped'],
    );
  }
});

t.test('a bare pipe fails all three, and is named', async (t) => {
  const make = of((source) => source.pipe(new PassThrough()));
  const failures = await failuresOf(make, { input, timeout: 400, ...focus(...UPSETS) });
  t.same(namesOf(failures), UPSETS);
  for (const { message, replay } of failures) {
    t.match(message, /a bare \.pipe\(\)/);
    t.match(await failuresOf(make, { input, replay, timeout: 400 }), [{ replay }]);
  }
});

const gathers = (listen) => (source) =>
  new Promise((resolve, reject) => {
    const chunks = [];
    if (source.destroyed) return reject(new Error('over'));
    source.on('data', (chunk) => chunks.push(chunk));
    listen(source, () => resolve(Buffer.concat(chunks)), reject);
  });

for (const [check, consume, message, options] of [
  [
    'source-error',
    gathers((source, done) => source.on('close', done)),
    /midway, the result succeeds/,
  ],
  [
    'source-error',
    (source) =>
      consumers
        .text(source.on('error', (error) => setImmediate(() => assertNone(error))))
        .then(String, () => new Promise(noop)),
    /thrown outside the stream/,
  ],
  [
    'source-error',
    async (source, { size }) => {
      let length = 0;
      try {
        for await (const chunk of source) length += chunk.length;
      } catch (error) {
        if (length < size) throw error;
      }
      return length;
    },
    /after its last byte.*succeeds/,
  ],
  ['source-error', (source) => new Response(source).text().catch(() => ''), /succeeds/, web],
  [
    'source-close',
    gathers((source, done, fail) => source.on('end', done).on('error', fail)),
    /closes midway.*hangs/,
  ],
  [
    'source-close',
    gathers((source, done, fail) => source.on('close', done).on('error', fail)),
    /closes midway.*succeeds/,
  ],
  [
    'source-close',
    (source) =>
      new Promise((resolve, reject) => source.resume().on('end', resolve).on('close', reject)),
    /has already ended, it hangs/,
  ],
  [
    'release',
    (source) => {
      const reader = source.getReader();
      const pull = (out) =>
        reader.read().then(({ done, value }) => (done ? out.close() : out.enqueue(value)));
      return new ReadableStream({ pull });
    },
    /kept its source open[^]*cancel the source's reader/,
    web,
  ],
  [
    'release',
    (source) =>
      new ReadableStream({
        start(out) {
          source.on('data', (chunk) => out.enqueue(chunk)).on('close', () => out.close());
        },
        cancel: () => void source.destroy(),
      }),
    /thrown outside the stream[^]*ERR_INVALID_STATE/,
  ],
  [
    'release',
    (source) => {
      const out = new PassThrough();
      (async () => {
        for await (const chunk of source) {
          if (out.destroyed) return;
          if (!out.write(chunk) && !out.destroyed) await once(out, 'drain');
        }
        out.end();
      })().catch(noop);
      return out;
    },
    /kept its source open[^]*lets the buffers fill/,
  ],
  [
    'backpressure',
    (source) => {
      const out = new PassThrough();
      source.on('data', (chunk) => out.write(chunk)).on('end', () => out.end());
      return out;
    },
    /still wanted more/,
  ],
  [
    'chunking',
    async (source) => {
      await new Promise((resolve) => setTimeout(resolve, 2));
      return (await source.toArray()).join('');
    },
    /inside a character/,
  ],
]) {
  t.test(`${check} fails with ${message}`, async (t) => {
    const failures = await failuresOf(of(consume, options), { input, only: check, timeout: 400 });
    t.match(failures, [{ check, message }]);
  });
}

function assertNone(error) {
  throw error;
}

t.test('a function is a stage among others', async (t) => {
  const unzip = (wire) => () => [zlib.createGzip(), stage.fromFunction(wire)];
  const good = unzip((source) => pipeline(source, zlib.createGunzip(), noop));
  const result = await checkRoundTrip(good, { input, only: [...UPSETS, 'inner-chunking'] });
  t.ok([...UPSETS, 'inner-chunking'].every((check) => statusOf(result, check) === 'passed'));
  const bad = unzip((source) => source.pipe(zlib.createGunzip()));
  await t.rejects(checkRoundTrip(bad, { input, only: 'source-error' }), { message: /in stage 2/ });

  const data = fixture.random({ size: '1MiB' });
  t.same(await roundTrip(data, good()), { bytes: 2 ** 20 });
  const sizes = [];
  const noting = (source, { size }) => (sizes.push(size), source);
  await roundTrip(data, [stage.fromFunction(noting), stage.fromFunction(noting, web)]);
  t.same(sizes, [2 ** 20, undefined]);
});

t.test('a result is anything readable, or a value', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'streamproof-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'file'), 'text');
  for (const [result, expected] of [
    [() => ({ a: 1 }), [{ a: 1 }]],
    [() => null, [null]],
    [() => undefined, []],
    [() => [1, 2], [1, 2]],
    [() => new Blob(['text']), 'text'],
    [() => new Response('text'), 'text'],
    [() => createReadStream(join(folder, 'file')), 'text'],
  ]) {
    const make = of((source) => consumers.text(source).then(result));
    await t.resolves(checkTransform(make, { input, expected, only: 'baseline' }));
  }
  for (const [consume, message] of [
    [() => assertNone(new Error('at once')), /the stream failed with Error: at once/],
    [() => new WritableStream(), /for a sink, use stage\.fromWritable/],
  ]) {
    t.match(await failuresOf(of(consume)), [{ check: 'baseline', message }]);
  }
  t.throws(() => stage.fromFunction('cat'), { code: 'ERR_INVALID_ARG_TYPE' });
  t.throws(() => stage.fromFunction(noop, { takes: 'bytes' }), {
    message: /^takes must be one of/,
  });
});

t.test('a consumer that lacks its adapter is refused, though it has begun to read', async (t) => {
  const count = async (source) => {
    for await (const chunk of source) return chunk.length;
  };
  await t.rejects(
    checkTransform(() => count, { input: 'ab' }),
    { message: /stage\.fromFunction/ },
  );
  await new Promise(setImmediate);
});
