import { once } from 'node:events';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { fixture, GeneratorReadStream, StreamGenerator } from 'streamproof';
import t from 'tap';
import { collect, join, noise, readAll } from '../support/bytes';
import { closed, counting, never, rejection, spySource } from '../support/outcomes';

const hexOf = async (source, options?) =>
  (await readAll(new GeneratorReadStream(source, options))).toString('hex');
const lengths = (chunks) => chunks.map((chunk) => chunk.length);

t.test('numbers are 1, 2 or 4 bytes wide, signed or not, in either order', async (t) => {
  t.equal(await hexOf(() => [0, 255, -1, -128]), '00ffff80');
  t.equal(await hexOf(() => [0x102, 65535, -32768], { bytes: 2 }), '0201ffff0080');
  t.equal(await hexOf(() => [0x102], { bytes: 2, endian: 'BE' }), '0102');
  t.equal(
    await hexOf(() => [0x1020304, 2 ** 32 - 1, -(2 ** 31)], { bytes: 4 }),
    '04030201ffffffff00000080',
  );
  t.equal(
    await hexOf(() => [0x1020304, -2], { bytes: 4, endian: ' be', maxSize: 3 }),
    '01020304fffffffe',
  );
});

t.test('every kind of source is replayed', async (t) => {
  async function* later() {
    yield 1;
    yield '';
    await turn();
    yield Uint8Array.of(2, 3, 4);
    yield 'é';
  }
  t.equal(await hexOf(later), '01020304c3a9');
  t.equal(await hexOf(later, { maxSize: 2, bytes: 2 }), '0100020304c3a9');
  t.equal(await hexOf(() => [1, Uint8Array.of(2), '', 'é', 3]), '0102c3a903');
  t.equal(await hexOf(spySource(3).source), '000102');
  t.equal(await hexOf('é'), 'c3a9');
  t.equal(await hexOf(Uint8Array.of(9, 1, 2).subarray(1), null), '0102');
  t.equal(await hexOf(''), '');
  t.equal(
    await hexOf(function* () {
      yield 1;
      return 2;
    }),
    '01',
  );
  t.ok(new GeneratorReadStream('') instanceof Readable);
});

t.test('the function is called once, with all of the options', async (t) => {
  const options = { count: 2, read: 'ours', destroy: 'ours', objectMode: true };
  const given = [];
  const stream = new GeneratorReadStream((got) => (given.push(got), [7, 8]), options);
  t.strictSame(await collect(stream), [Buffer.of(7, 8)]);
  t.strictSame(given, [options]);
  t.notOk(stream.readableObjectMode);
});

t.test('a sync source can be read at once', async (t) => {
  t.strictSame(new GeneratorReadStream(spySource(24).source).read(), counting(24));
  const stream = new GeneratorReadStream(spySource(24).source, { maxSize: 4, highWaterMark: 2 });
  t.strictSame(
    [stream.read(10), stream.read(100), stream.read()],
    [counting(10), counting(24).subarray(10), null],
  );
  const large = fixture.zeros({ size: '9MiB' }).stream();
  let total = 0;
  for (let chunk; (chunk = large.read());) total += chunk.length;
  t.equal(total, 9 * 2 ** 20);
});

t.test('highWaterMark bounds the read-ahead, and encoding decodes', async (t) => {
  const { source, calls } = spySource();
  const stream = new GeneratorReadStream(source, { highWaterMark: '1KiB' });
  await once(stream, 'readable');
  await turn();
  t.strictSame([stream.readableHighWaterMark, calls.taken], [1024, 1024]);
  t.equal(fixture.zeros().stream({ highWaterMark: 0 }).read().length, 65_536);
  t.equal(fixture.zeros().stream({ highWaterMark: '17MiB' }).resume().pause().read(1).length, 1);
  const text = new GeneratorReadStream('a€😀', { encoding: 'utf8', maxSize: 1 });
  t.strictSame(await collect(text), ['a', '€', '😀']);
});

t.test('maxSize holds however the stream is read', async (t) => {
  async function* later() {
    yield counting(25);
  }
  for (const source of [spySource(25).source, later, counting(25)]) {
    const open = () => new GeneratorReadStream(source, { maxSize: 10 });
    const [flowed, piped, pulled] = [[], [], []];
    await once(
      open().on('data', (chunk) => flowed.push(chunk)),
      'end',
    );
    await pipeline(
      open(),
      new Writable({ write: (chunk, _, done) => (piped.push(chunk), setImmediate(done)) }),
    );
    const stream = open().on('readable', () => {
      for (let chunk; (chunk = stream.read());) pulled.push(chunk);
    });
    await once(stream, 'end');
    for (const chunks of [flowed, piped, pulled, await collect(open())]) {
      t.strictSame([lengths(chunks), join(...chunks)], [[10, 10, 5], counting(25)]);
    }
  }
  const stream = new GeneratorReadStream(counting(45), { maxSize: 10 });
  const first = [stream.read(), stream.read(3), stream.read(), stream.read(12)];
  stream.unshift(Buffer.alloc(30));
  t.strictSame(lengths(first), [10, 3, 7, 12]);
  const rest = await collect(stream);
  t.strictSame([Math.max(...lengths(rest)), join(...rest).length], [10, 43]);
});

t.test('a value that does not fit fails the stream, with its index and the range', async (t) => {
  for (const value of [256, -129, 1.5, NaN, undefined, null, 1n, true, [1]]) {
    const error = await rejection(hexOf(() => [1, 'a', value]));
    t.match(error, { code: 'ERR_INVALID_SOURCE_VALUE', message: /index 2; .* -128 to 255/ });
  }
  await t.rejects(
    hexOf(() => [65536], { bytes: 2 }),
    /gave 65536 at index 0; .* -32768 to 65535/,
  );
  await t.rejects(
    hexOf(() => [0, 2 ** 32], { bytes: 4 }),
    /index 1; .* -2147483648 to 4294967295/,
  );
  await t.rejects(
    hexOf(async function* () {
      yield* [1, 300];
    }),
    /gave 300 at index 1/,
  );
  await t.rejects(
    hexOf(() => 5),
    { code: 'ERR_INVALID_ARG_VALUE', message: /an iterator/ },
  );
  await t.rejects(
    hexOf(() => ({ next() {} })),
    /next\(\) must be { value, done }/,
  );
});

t.test('what the source throws fails the stream, unchanged', async (t) => {
  const error = new Error('boom');
  const fail = () => {
    throw error;
  };
  for (const source of [
    fail,
    function* () {
      yield 1;
      fail();
    },
    async function* () {
      yield 1;
      fail();
    },
    () => ({ next: () => ({ done: true }), return: fail }),
  ]) {
    const stream = new GeneratorReadStream(source).resume();
    t.strictSame(await once(stream, 'error'), [error]);
  }
  const falsy = () => ({ next: () => Promise.reject(null) });
  await t.rejects(hexOf(falsy), { code: 'ERR_FALSY_VALUE_THROWN', message: /null was thrown/ });
});

t.test('return() is called once on every way out', async (t) => {
  const error = new Error('stop');
  for (const [length, leave, code] of [
    [5, (stream) => stream.resume()],
    [Infinity, (stream) => stream.destroy()],
    [Infinity, (stream) => (stream.read(), stream.destroy(error), stream.destroy()), error],
    [Infinity, (stream) => stream.on('data', () => stream.destroy())],
  ] as const) {
    const { source, calls } = spySource(length);
    const stream = new GeneratorReadStream(source, { maxSize: 2 });
    const errors = [];
    leave(stream.on('error', (error) => errors.push(error)));
    await closed(stream);
    t.strictSame([calls.opened, calls.returned, errors], [1, 1, code ? [code] : []]);
  }

  let finished = 0;
  const stream = new GeneratorReadStream(function* () {
    try {
      stream.destroy();
      yield 1;
      yield 2;
    } finally {
      finished++;
    }
  });
  await closed(stream.resume());
  t.strictSame([finished, stream.errored], [1, null]);

  const failing = new GeneratorReadStream(() => ({
    next: () => ({ value: 1 }),
    return: () => Promise.reject(new Error('late')),
  }));
  t.strictSame(await once(failing.destroy(error), 'error'), [error]);
});

t.test('a stalled async source does not hold up destroy()', async (t) => {
  const stream = new GeneratorReadStream(async function* () {
    yield await never;
  }).resume();
  await turn();
  await closed(stream.destroy());
  t.ok(stream.closed);
});

t.test('an endless sync stream still lets a timer abort it', async (t) => {
  const sink = () => new Writable({ write: (_chunk, _, done) => done() });
  for (const consume of [
    (stream) => pipeline(stream, sink()),
    (stream) => stream.forEach(() => {}),
  ]) {
    const stream = fixture.zeros().stream({ signal: AbortSignal.timeout(5) });
    await t.rejects(consume(stream), { name: 'AbortError' });
  }
  const { source, calls } = spySource();
  await t.rejects(hexOf(source, { signal: AbortSignal.abort() }), { name: 'AbortError' });
  t.equal(calls.opened, 0);
  const data = fixture.random({ size: '9MiB' });
  t.ok((await readAll(data.stream({ maxSize: 5000 }))).equals(noise(9 * 2 ** 20)));
});

t.test('no chunk shares memory with the source or with another chunk', async (t) => {
  const bytes = Buffer.from('abcdef');
  for (const source of [bytes, () => [bytes], fixture.repeat(bytes, { size: 6 })]) {
    const seen = [];
    for await (const chunk of new GeneratorReadStream(source, { maxSize: 4 })) {
      seen.push(chunk.toString());
      new Uint8Array(chunk.buffer).fill(0);
    }
    t.strictSame([seen, bytes.toString()], [['abcd', 'ef'], 'abcdef']);
  }
});

t.test('bad arguments are refused at once, by name', async (t) => {
  for (const [options, message] of [
    [{ bytes: 3 }, 'bytes must be one of 1, 2, 4; got 3'],
    [{ endian: 'middle' }, "endian must be one of 'LE', 'BE'"],
    [{ maxSize: '0 kB' }, 'maxSize must be at least 1 byte'],
    [{ highWaterMark: -1 }, 'highWaterMark must be a whole number of bytes'],
    [{ encoding: 'klingon' }, "encoding must be an encoding of Buffer, such as 'utf8'"],
    [{ signal: {} }, 'signal must be an AbortSignal; got an object'],
    [5, 'options must be an object; got 5'],
  ] as const) {
    t.throws(() => new GeneratorReadStream('', options), { code: /^ERR_INVALID_ARG_/, message });
  }
  t.throws(() => new GeneratorReadStream([1]), {
    code: 'ERR_INVALID_ARG_TYPE',
    message: /^source/,
  });
});

t.test('StreamGenerator works with or without new', async (t) => {
  const source = () => Buffer.from('Marshall');
  for (const stream of [StreamGenerator(source), new StreamGenerator(source, { maxSize: 2 })]) {
    t.ok(stream instanceof StreamGenerator);
    t.equal(String(await readAll(stream)), 'Marshall');
  }
});
