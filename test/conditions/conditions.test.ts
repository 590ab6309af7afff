import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import t from 'tap';
import { rejection } from '../support/outcomes';
import { damage, delay, failAt, fixture, rechunk, stallAt, throttle, verify } from 'streamproof';

const LETTERS = 'abcdefghijklmnopqrstuvwxyz';

/** Three ways to be the next stage. Each adds the chunks it sees to `seen`. */
const readers = {
  writable: (seen) => new Writable({ write: (chunk, _, done) => (seen.push(chunk), done()) }),
  slow: (seen) =>
    new Writable({ write: (chunk, _, done) => (seen.push(chunk), void setTimeout(done, 2)) }),
  iterator: (seen) => async (source) => {
    for await (const chunk of source) {
      seen.push(chunk);
      await sleep(1);
    }
  },
};

async function send(chunks, conditions, reader = readers.writable) {
  const seen = [];
  const error = await pipeline(Readable.from(chunks), ...[conditions].flat(), reader(seen)).catch(
    (error) => error,
  );
  return { chunks: seen.map(String), bytes: Buffer.concat(seen), error };
}

const timerCount = () =>
  process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;

t.test('rechunk gives every kind of reader exactly the chunks asked for', async (t) => {
  for (const [name, reader] of Object.entries(readers)) {
    for (const [sizes, expected] of [
      [4, ['ab\nc', 'd\r\n\n', 'ef']],
      ['1KiB', ['ab\ncd\r\n\nef']],
      [
        [1, 0, 3],
        ['a', '', 'b\nc', 'd', '', '\r\n\n', 'e', '', 'f'],
      ],
      [new Set([1, 4]), ['a', 'b\ncd', '\r\n\ne', 'f']],
      [(index) => index + 1, ['a', 'b\n', 'cd\r', '\n\nef']],
      [(_, offset) => offset || 3, ['ab\n', 'cd\r', '\n\nef']],
      ['lines', ['ab\n', 'cd\r\n', '\n', 'ef']],
    ]) {
      const { chunks } = await send(['a', 'b\ncd\r', '', '\n\nef'], rechunk(sizes), reader);
      t.strictSame(chunks, expected, `${name}: ${String(sizes)}`);
    }
  }
  const typed = await send([LETTERS], [rechunk(10), delay(1)], readers.iterator);
  t.strictSame(typed.chunks, ['abcdefghij', 'klmnopqrst', 'uvwxyz'], 'through another condition');
  t.strictSame((await send([], rechunk(3))).chunks, []);
});

t.test('rechunk draws sizes from a range, the same for a seed', async (t) => {
  const sizesFor = async (seed) => {
    const { chunks } = await send([LETTERS.repeat(20)], rechunk({ min: 2, max: 4, seed }));
    return chunks.slice(0, -1).map((chunk) => chunk.length);
  };
  t.same([...new Set(await sizesFor(1))].sort(), [2, 3, 4]);
  t.same(await sizesFor(1), await sizesFor(1));
  t.notSame(await sizesFor(1), await sizesFor(2));
});

t.test('rechunk keeps the bytes, however they arrive', async (t) => {
  const chunks = fc.array(fc.uint8Array({ maxLength: 30 }));
  const property = fc.asyncProperty(chunks, fc.integer({ min: 1, max: 40 }), async (sent, max) =>
    (await send(sent, rechunk({ min: 0, max }))).bytes.equals(Buffer.concat(sent)),
  );
  await t.resolves(fc.assert(property, { seed: 1 }));
  const many = await send([Buffer.alloc(100_000)], rechunk(1));
  t.equal(many.chunks.length, 100_000, 'without deep recursion');
});

t.test('rechunk copies what it holds from a writer that reuses its buffer', async (t) => {
  const stream = rechunk(4);
  const output = stream.toArray();
  const buffer = Buffer.alloc(2);
  for (const pair of ['ab', 'cd']) {
    buffer.write(pair);
    await new Promise((resolve) => stream.write(buffer, resolve));
  }
  stream.end();
  t.same((await output).map(String), ['abcd']);
});

t.test('delay holds back each chunk', async (t) => {
  for (const ms of [10, () => 10, { min: 10, max: 12, seed: 3 }]) {
    const start = performance.now();
    t.same((await send(['a', 'b', 'c'], delay(ms))).chunks, ['a', 'b', 'c']);
    t.ok(performance.now() - start >= 30);
  }
  const calls = [];
  await send(
    ['ab', 'c'],
    delay((...args) => (calls.push(args), 0)),
  );
  t.same(calls.flat(), [0, 0, 1, 2]);
});

t.test('throttle is never ahead of its rate', async (t) => {
  const start = performance.now();
  let passed = 0;
  let lead = -Infinity;
  await pipeline(Readable.from([Buffer.alloc(10_000)]), throttle('50kB'), async (source) => {
    for await (const chunk of source) {
      passed += chunk.length;
      lead = Math.max(lead, passed - 50 * (performance.now() - start));
    }
  });
  t.equal(passed, 10_000);
  t.ok(lead <= 0, `${lead} bytes ahead`);
});

t.test('throttle makes up for a late timer, but not for a long idle time', async (t) => {
  const stream = throttle(1000);
  let passed = 0;
  stream.on('data', (chunk) => (passed += chunk.length));
  stream.write(Buffer.alloc(300));
  await new Promise(setImmediate);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 320);
  await sleep(5);
  t.equal(passed, 300);

  await sleep(800);
  const start = performance.now();
  await new Promise((resolve) => stream.end(Buffer.alloc(800), resolve));
  t.ok(performance.now() - start >= 300);
});

t.test('failAt lets exactly the offset through first', async (t) => {
  const boom = new Error('boom');
  for (const [name, reader] of Object.entries(readers)) {
    for (const offset of [0, 1, 7, 26]) {
      const { bytes, error } = await send([...LETTERS.match(/../g)], failAt(offset, boom), reader);
      t.equal(String(bytes), LETTERS.slice(0, offset), `${name} at ${offset}`);
      t.equal(error, boom);
    }
  }
  t.match((await send([LETTERS], failAt(3))).error, { code: 'ERR_INJECTED_FAILURE' });
  const stuck = await send([LETTERS], failAt(3, boom), () => new Writable({ write() {} }));
  t.equal(stuck.error, boom, 'and does not wait for ever on a stuck stage');
});

t.test('stallAt lets exactly the offset through, and never ends', async (t) => {
  for (const offset of [0, 5, 26]) {
    const stream = stallAt(offset);
    const result = send([LETTERS], stream);
    await sleep(20);
    stream.destroy();
    const { bytes, error } = await result;
    t.equal(String(bytes), LETTERS.slice(0, offset));
    t.equal(error.code, 'ERR_STREAM_PREMATURE_CLOSE');
  }
});

t.test('damage makes each kind of fault, at any chunking', async (t) => {
  for (const size of [1, 4, 100]) {
    const damaged = async (fault) => {
      const { bytes, error } = await send(['abcdefghij'], [rechunk(size), damage(fault)]);
      t.error(error);
      return bytes.toString('latin1');
    };
    t.equal(await damaged({ kind: 'corrupt', offset: 3, length: 2 }), 'abc\x9b\x9afghij');
    t.equal(await damaged({ kind: 'skipped', offset: 3, length: 2 }), 'abcfghij');
    t.equal(await damaged({ kind: 'skipped', offset: 0 }), 'bcdefghij');
    t.equal(await damaged({ kind: 'repeated', offset: 5, length: 3 }), 'abcdecdefghij');
    t.match(await damaged({ kind: 'inserted', offset: 3, length: 2 }), /^abc[^d]{2}defghij$/);
    t.equal(await damaged({ kind: 'truncated', offset: 3 }), 'abc');
    t.equal(await damaged({ kind: 'truncated', offset: 0 }), '');
    t.match(await damaged({ kind: 'extra', length: '65KiB' }), /^abcdefghij[^]{66560}$/);
  }
  const original = Buffer.from('abc');
  await send([original], damage({ kind: 'corrupt', offset: 0 }));
  t.equal(String(original), 'abc', 'and leaves its input alone');
});

t.test('verify reports the very fault that damage was asked for', async (t) => {
  const source = fixture.random({ size: '1MiB', seed: 3 });
  for (const fault of [
    { kind: 'corrupt', offset: 65_530, length: 100 },
    { kind: 'skipped', offset: 100_000, length: 65_536 },
    { kind: 'repeated', offset: 300_000, length: 70_000 },
    { kind: 'inserted', offset: 65_536, length: 1 },
    { kind: 'inserted', offset: 0, length: 5000 },
    { kind: 'truncated', offset: 1000 },
    { kind: 'extra', offset: 2 ** 20 },
  ]) {
    t.has(await rejection(verify(source.stream().pipe(damage(fault)), source)), fault);
  }
});

t.test('a truncation settles a pipeline with an endless source', async (t) => {
  const [source, seen] = [fixture.random().stream(), []];
  const cut = damage({ kind: 'truncated', offset: 100_000 });
  await pipeline(source, rechunk(999), cut, readers.writable(seen));
  t.same([Buffer.concat(seen).length, source.destroyed], [100_000, true]);
});

t.test('an offset that is never reached is an error', async (t) => {
  for (const condition of [
    failAt(27),
    stallAt(27),
    damage({ kind: 'corrupt', offset: 26 }),
    damage({ kind: 'skipped', offset: 20, length: 7 }),
    damage({ kind: 'repeated', offset: 27 }),
    damage({ kind: 'inserted', offset: 27 }),
    damage({ kind: 'truncated', offset: 26 }),
    damage({ kind: 'extra', offset: 27 }),
  ]) {
    t.match((await send([LETTERS], condition)).error, {
      code: 'ERR_OFFSET_NOT_REACHED',
      message: /at least 27 bytes, but the stream ended after 26 bytes/,
    });
  }
});

t.test('all keep backpressure, and clear their timers when destroyed', async (t) => {
  const timers = timerCount();
  for (const condition of [
    rechunk(100),
    delay(0),
    delay(60_000),
    throttle(1),
    throttle('1GiB'),
    failAt('1GiB'),
    stallAt(10),
    damage({ kind: 'inserted', offset: 0, length: '1TiB' }),
  ]) {
    let made = 0;
    const source = new Readable({ read: () => ((made += 4096), source.push(Buffer.alloc(4096))) });
    const done = pipeline(source, condition, new PassThrough(), new Writable({ write() {} }));
    await sleep(20);
    t.ok(made < 2 ** 19, `${made} bytes were read`);
    condition.destroy();
    await t.rejects(done);
    t.ok(timerCount() <= timers);
  }
});

t.test('bad arguments are refused by name', async (t) => {
  for (const [call, message] of [
    [() => rechunk(0), /^sizes must be at least 1 byte/],
    [() => rechunk(), /^sizes must be a size, an array/],
    [() => rechunk([]), /a size above 0/],
    [() => rechunk([1, -1]), /^sizes\[1\]/],
    [() => rechunk({ min: 5, max: 4 }), /^max must be at least min, 5/],
    [() => rechunk({ max: 4, seed: 1.5 }), /^seed/],
    [() => rechunk({ max: 4, sede: 1 }), /'sede'/],
    [() => delay(-1), /^ms/],
    [() => delay('5'), /^ms/],
    [() => delay({ min: 5, max: 4 }), /^max/],
    [() => throttle(0), /^bytesPerSecond/],
    [() => failAt(-1), /^offset/],
    [() => failAt(1, 'boom'), /^error must be an Error/],
    [() => stallAt(), /^offset/],
    [() => damage({ kind: 'foreign', offset: 1 }), /^kind must be one of 'corrupt'/],
    [() => damage({ kind: 'corrupt' }), /^offset/],
    [() => damage({ kind: 'corrupt', offset: 1, length: 0 }), /^length/],
    [() => damage({ kind: 'repeated', offset: 1, length: 2 }), /^length must be at most offset/],
  ]) {
    t.throws(call, { code: /^ERR_INVALID_ARG/, message });
  }
  for (const condition of [rechunk(() => 0), rechunk(new Set()), delay(() => NaN)]) {
    t.match((await send([LETTERS], condition)).error, { code: 'ERR_INVALID_ARG_VALUE' });
  }
});
