import { getEventListeners, once } from 'node:events';
import { createServer, request } from 'node:http';
import { PassThrough, Readable, Stream, Writable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { Minipass } from 'minipass';
import { PassThrough as PassThrough1 } from 'readable-stream-1';
import { Readable as Readable2 } from 'readable-stream-2';
import { fixture, verify } from 'streamproof';
import streamx from 'streamx';
import t from 'tap';
import { flip, noise, pieces, readAll } from '../support/bytes';
import { closed, counting, mismatch, never, rejection, spySource } from '../support/outcomes';

const SIZE = 100_000;
const source = fixture.random({ size: SIZE });
const data = noise(SIZE);

const pushing = (Base) => (bytes) => {
  const stream = new Base({ read: (done) => typeof done === 'function' && done() });
  for (const piece of [...pieces(bytes, 30_000), null]) stream.push(piece);
  return stream;
};

const READABLES = {
  'a Node stream': pushing(Readable),
  'readable-stream 2': pushing(Readable2),
  streamx: pushing(streamx.Readable),
  minipass: (bytes) => new Minipass().end(bytes),
  'a paused stream': (bytes) => pushing(Readable)(bytes).pause(),
  'a stream with a readable listener': (bytes) =>
    Readable.from(pieces(bytes, 300)).on('readable', () => {}),
  'readable-stream 1 with a readable listener': (bytes) => {
    const stream = new PassThrough1().on('readable', () => {});
    setImmediate(() => stream.end(bytes));
    return stream;
  },
  'an old-style stream': (bytes) => {
    const stream = Object.assign(new Stream(), { readable: true });
    setImmediate(() => (stream.emit('data', bytes), stream.emit('end'), stream.emit('end')));
    return stream;
  },
  'a Web stream': (bytes) => Readable.toWeb(Readable.from(pieces(bytes, 30_000))),
  'an iterable': (bytes) => [...pieces(bytes, 300, 0)],
  'an async iterable': async function* (bytes) {
    yield* pieces(bytes, 30_000);
  },
  'a Response': (bytes) => new Response(bytes),
  'a Blob': (bytes) => new Blob([bytes]),
  'a Buffer': (bytes) => bytes,
  'an ArrayBuffer': (bytes) => new Uint8Array(bytes).buffer,
  'bytes of another realm': (bytes) => runInNewContext('Uint8Array.from(bytes)', { bytes }),
  'a fixture': (bytes) => fixture.from(bytes),
};

for (const [name, make] of Object.entries(READABLES)) {
  t.test(`verifies ${name}`, async (t) => {
    t.strictSame(await verify(make(data), source), { bytes: SIZE });
    t.match(await mismatch(make(flip(data, 70_000)), source), { kind: 'corrupt', offset: 70_000 });
    t.match(await mismatch(make(data.subarray(0, -1)), source), { kind: 'truncated' });
    async function* later() {
      yield await turn(data.subarray(0, 10));
      yield await turn(data.subarray(10));
    }
    t.strictSame(await verify(make(data), later), { bytes: SIZE });
  });
}

t.test('the stack of a mismatch leads to the caller', async (t) => {
  async function caller() {
    await verify('a', 'b');
  }
  t.match((await rejection(caller())).stack, /at async caller /);
});

t.test('strings count as UTF-8, and no body as empty', async (t) => {
  t.strictSame(await verify('café', Buffer.from('café')), { bytes: 5 });
  t.strictSame(await verify(Readable.from(['ca', 'fé']), 'café'), { bytes: 5 });
  t.strictSame(await verify(new Response(null), ''), { bytes: 0 });
});

t.test("a readable's error is passed on unchanged", async (t) => {
  const error = new Error('broken');
  const failing = (stream) => (setImmediate(() => stream.destroy(error)), stream);
  const dead = new PassThrough().on('error', () => {}).destroy(error);
  const deadStreamx = new streamx.Readable().on('error', () => {});
  deadStreamx.destroy(error);
  await closed(dead);
  for (const make of [
    () => dead,
    () => deadStreamx,
    () => failing(new PassThrough()),
    () => failing(new Minipass()),
    () => new ReadableStream({ pull: (controller) => controller.error(error) }),
    async function* () {
      yield data;
      throw error;
    },
  ]) {
    t.equal(await mismatch(make(), source), error);
  }
  const falsy = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(undefined) }) };
  t.equal(await mismatch(falsy, ''), undefined);
});

t.test('a close before the end fails, even after all the right bytes', async (t) => {
  for (const stream of [new PassThrough(), new PassThrough({ emitClose: false }), new Minipass()]) {
    const { destroy } = stream;
    const verdict = mismatch(stream, 'abc');
    stream.write('abc');
    await turn();
    stream.destroy();
    t.match(await verdict, {
      code: 'ERR_STREAM_PREMATURE_CLOSE',
      message: /readable closed before/,
    });
    t.strictSame([stream.destroy, Object.hasOwn(stream, 'destroy')], [destroy, false]);
  }
  const other = new streamx.PassThrough();
  setImmediate(() => other.destroy());
  t.match(await mismatch(other, ''), { code: 'STREAM_DESTROYED' });
  const cut = new PassThrough().end('abc');
  await turn();
  t.match(await mismatch(cut.destroy(), 'abcd'), { code: 'ERR_STREAM_PREMATURE_CLOSE' });
});

t.test('an old stream that says close while its output still waits is not blamed', async (t) => {
  const stream = pushing(Readable2)(data);
  const verdict = verify(stream, source);
  stream.emit('close');
  t.strictSame(await verdict, { bytes: SIZE });
});

t.test('every readable and the source are released after a mismatch', async (t) => {
  const released = [];
  const node = new Readable({
    read: () => node.push(data),
    destroy: (_, done) => (released.push('node'), done(new Error('late'))),
  });
  const web = new ReadableStream({
    pull: (controller) => controller.enqueue(data),
    cancel: () => void released.push('web'),
  });
  const throwing = Object.assign(new Readable({ read: () => throwing.push(data) }), {
    destroy() {
      released.push('throwing');
      throw new Error('in destroy');
    },
  });
  function* generator() {
    try {
      for (;;) yield data;
    } finally {
      released.push('generator');
    }
  }
  for (const readable of [node, web, throwing, generator()]) {
    t.match(await mismatch(readable, source), { kind: 'extra' });
  }
  t.strictSame(released, ['node', 'web', 'throwing', 'generator']);
  t.notOk(web.locked);
  t.strictSame(
    ['data', 'end', 'close'].map((event) => node.listenerCount(event)),
    [0, 0, 0],
  );

  for (const length of [5, 6]) {
    const { source, calls } = spySource(length);
    await verify(counting(5), source).catch(() => {});
    t.strictSame([calls.opened, calls.returned], [1, 1]);
  }
});

t.test("an error in the source's clean-up is not lost", async (t) => {
  const error = new Error('clean-up');
  const empty = () => ({ next: () => ({ done: true }), return: () => Promise.reject(error) });
  t.equal(await mismatch('', empty), error);
  t.match(await mismatch('x', empty), { kind: 'extra' });
});

t.test('a socket that was read to its end can still answer', async (t) => {
  const socket = new PassThrough();
  socket.push('abc');
  socket.push(null);
  await verify(socket, 'abc');
  t.ok(socket.writable);
  t.doesNotThrow(() => socket.emit('error', new Error('late')));
});

t.test('a server can answer after it has found a mismatch', async (t) => {
  const server = createServer(async (req, res) => res.end((await mismatch(req, source)).kind));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  const upload = request({
    host: '127.0.0.1',
    port: server.address().port,
    method: 'PUT',
    agent: false,
    headers: { connection: 'keep-alive' },
  });
  fixture.random({ seed: 1, size: '8MiB' }).stream().pipe(upload);
  const [response] = await once(upload, 'response');
  t.equal(String(await readAll(response)), 'foreign');
  upload.destroy();
});

t.test(
  'the rest of a file that a form parser gives is dropped, so that it can go on',
  async (t) => {
    const file = Object.assign(fixture.zeros({ size: '1MiB' }).stream(), { truncated: false });
    const ended = once(file, 'end');
    t.match(await mismatch(file, ''), { kind: 'extra' });
    await ended;
  },
);

t.test('onProgress counts the bytes, and its error ends the run', async (t) => {
  const seen = [];
  await verify(pieces(data, 40_000), source, { onProgress: (bytes) => seen.push(bytes) });
  t.strictSame(seen, [40_000, 80_000, SIZE]);
  const error = new Error('progress');
  const onProgress = () => {
    throw error;
  };
  t.equal(await mismatch(data, source, { onProgress }), error);
});

t.test('a signal stops a stalled or an endless run', async (t) => {
  const zeros = Buffer.alloc(100);
  function* endless() {
    for (;;) yield zeros;
  }
  async function* stalled() {
    yield 'wrong';
    await never;
  }
  const node = new Readable({ read: () => node.push(zeros) });
  for (const readable of [endless(), stalled(), node]) {
    const controller = new AbortController();
    setTimeout(() => controller.abort('why'), 5);
    const error = await mismatch(readable, fixture.zeros(), { signal: controller.signal });
    t.match(error, { name: 'AbortError', code: 'ABORT_ERR', cause: 'why' });
  }
  const unread = new PassThrough();
  t.match(await mismatch(unread, '', { signal: AbortSignal.abort() }), { name: 'AbortError' });
  t.ok(unread.destroyed);
  const { signal } = new AbortController();
  await verify('', '', { signal });
  t.strictSame(getEventListeners(signal, 'abort'), []);
});

t.test('an async source holds the readable back', async (t) => {
  for (const chunksBefore of [0, 255]) {
    let taken = 0;
    function* endless() {
      for (;;) yield (taken++, Buffer.of(0));
    }
    async function* stalled() {
      yield Buffer.alloc(chunksBefore);
      await never;
    }
    const controller = new AbortController();
    const verdict = mismatch(endless(), stalled, { signal: controller.signal });
    for (let i = 0; i < 5; i++) await turn();
    t.equal(taken, chunksBefore + 1);
    controller.abort();
    await verdict;
  }
});

t.test('bad arguments are refused by name', async (t) => {
  const used = new Response('a');
  await used.text();
  const ended = Readable.from([]);
  await readAll(ended);
  const endedMinipass = new Minipass().end();
  await endedMinipass.collect();
  const locked = new ReadableStream();
  locked.getReader();
  const verified = fixture.from('a').webStream();
  await verify(verified, 'a');
  for (const readable of [used, ended, endedMinipass, locked, verified]) {
    t.match(await mismatch(readable, ''), {
      code: 'ERR_STREAM_ALREADY_USED',
      message: /^readable has already been used/,
    });
  }
  for (const readable of [
    undefined,
    5,
    {},
    new Writable(),
    { on() {} },
    { pipe() {}, read() {} },
  ]) {
    t.match(await mismatch(readable, ''), {
      code: 'ERR_INVALID_ARG_TYPE',
      message: /^readable must be a Node or Web stream/,
    });
  }
  t.match(await mismatch(Promise.resolve(''), ''), { message: /must be awaited first/ });
  t.match(await mismatch([1], ''), { code: 'ERR_INVALID_CHUNK', message: /^readable gave 1, but/ });
  t.match(await mismatch('', pieces(data, 1)), { code: 'ERR_ONE_SHOT_SOURCE' });
  for (const name of ['all', 'signal', 'onProgress']) {
    t.match(await mismatch('', '', { [name]: 1 }), { message: new RegExp(`^${name} must be`) });
  }
  t.match(await mismatch('', '', { al: true }), {
    message: /one of 'all', 'signal', 'onProgress', 'timeout'; got 'al'/,
  });
});
