// How a call parts with its readable: late errors, what stays open, stalls and HTTP errors.
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { createServer, get } from 'node:http';
import { Duplex, PassThrough, Readable, Writable } from 'node:stream';
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { Readable as Readable4 } from 'readable-stream';
import { PassThrough as PassThrough2 } from 'readable-stream-2';
import { PassThrough as PassThrough3, Readable as Readable3 } from 'readable-stream-3';
import { fixture, limit, roundTrip, StreamLimiter, verify } from 'streamproof';
import { verifyValues } from 'streamproof/values';
import streamx from 'streamx';
import supertest from 'supertest';
import t from 'tap';
import { readAll } from '../support/bytes';
import { mismatch, never, rejection } from '../support/outcomes';

t.jobs = 20;

const error = new Error('late');
const abc = (stream) => (stream.push(Buffer.from('abc')), stream.push(null), stream);
const read = () => {};

t.test('an error after the last byte is the verdict', async (t) => {
  const destroy = (_, done) => setTimeout(done, 20, error);
  const emitting = () => {
    const stream = abc(new Readable({ read, autoDestroy: false }));
    return stream.on('end', () => process.nextTick(() => stream.emit('error', error)));
  };
  for (const make of [
    () => abc(new Readable({ read, destroy })),
    () => abc(new Readable({ read, destroy: (_, done) => done(error) })),
    () => abc(new Readable({ read, destroy, emitClose: false })),
    () => abc(new Readable3({ read, destroy, autoDestroy: true })),
    () => abc(new Readable4({ read, destroy })),
    () => abc(new streamx.Readable({ destroy: (done) => setTimeout(done, 20, error) })),
    () => new PassThrough({ destroy }).end('abc'),
    () => abc(new Duplex({ read, final: (done) => setTimeout(done, 20, error) })).end(),
    emitting,
  ]) {
    t.equal(await rejection(verify(make(), 'abc')), error);
    t.equal(await rejection(readAll(limit(make(), 9))), error);
    t.equal(await rejection(verifyValues(make(), [Buffer.from('abc')])), error);
  }
});

t.test('a readable that never finishes closing does not hang the call', async (t) => {
  const make = () => abc(new Readable({ read, destroy() {} }));
  const outcomes = [verify(make(), 'abc', { timeout: 500 }), readAll(limit(make(), 9))];
  t.strictSame(await Promise.all(outcomes), [{ bytes: 3 }, Buffer.from('abc')]);
});

t.test('a file that its owner closes stays open, whatever the outcome', async (t) => {
  const data = fixture.random({ size: 300_000 });
  const path = `${t.testdir()}/data`;
  await data.writeFile(path);
  const file = await open(path);
  for (const use of [
    (stream) => verify(stream, data),
    (stream) => mismatch(stream, 'other'),
    (stream) => mismatch(stream, data, { typo: 1 }),
    (stream) => readAll(limit(stream, 3)),
    (stream) => readAll(stream.pipe(StreamLimiter(3))),
  ]) {
    await use(file.createReadStream({ autoClose: false, start: 0 }));
    await sleep(5);
    t.equal((await file.stat()).size, data.size);
  }
  await file.close();
});

t.test('so does any stream that does not close itself, or has more to send', async (t) => {
  const stdin = Object.assign(new PassThrough(), { fd: 0 });
  const kept = [stdin, new PassThrough({ autoDestroy: false })];
  for (const stream of kept) {
    stream.write('abc');
    await readAll(limit(stream, 1));
  }
  const ended = [
    abc(new Readable({ read, autoDestroy: false })),
    abc(new Readable3({ read, autoDestroy: false })),
    abc(new Duplex({ read })),
    abc(new Duplex({ read, write() {} })).end('still being sent'),
  ];
  for (const stream of ended) await verify(stream, 'abc');
  const stage = new PassThrough({ autoDestroy: false });
  await roundTrip('abc', [stage]);
  t.strictSame([...kept, ...ended, stage].filter((stream) => stream.destroyed).length, 0);

  const old = new PassThrough3();
  old.write('abc');
  await readAll(limit(old, 1));
  t.ok(old.destroyed);
});

t.test('a file that failed to open and was not destroyed gives its error', async (t) => {
  const stream = createReadStream(`${t.testdir()}/missing`, { autoClose: false });
  await once(stream, 'error');
  t.match(await mismatch(stream, ''), { code: 'ENOENT' });
});

t.test("another reader's unpipe() does not stop the call", async (t) => {
  for (const Stream of [PassThrough, PassThrough2, PassThrough3]) {
    for (const other of [new PassThrough(), new Writable({ highWaterMark: 0, write() {} })]) {
      const stream = new Stream();
      stream.pipe(other);
      const verdict = verify(stream, 'abc');
      stream.write('a');
      await turn();
      stream.unpipe(other);
      stream.end('bc');
      t.strictSame(await verdict, { bytes: 3 });
    }
  }
});

t.test('limit loses nothing of a stream that already flows', async (t) => {
  const limited = limit(Readable.from(['ab', 'c']).resume(), 9);
  await sleep(5);
  t.equal(String(await readAll(limited)), 'abc');
});

t.test('a refused call releases what it was given', async (t) => {
  for (const call of [
    (stream) => verify(stream, 'abc', { timeout: 0 }),
    (stream) => verify(stream, 'abc', { all: 1 }),
    (stream) => verify(stream, 5),
    (stream) => verifyValues(stream, 5),
    (stream) => roundTrip('abc', [stream], { typo: 1 }),
    (stream) => roundTrip('abc', [5, stream]),
    (stream) => roundTrip(5, [stream]),
    async (stream) => limit(stream, 'many'),
  ]) {
    const stream = new PassThrough();
    t.match(await rejection(call(stream)), { code: /^ERR_INVALID_ARG_/ });
    t.ok(stream.destroyed && stream.emit('error', error));
  }
});

t.test('timeout ends a call in which no data moves, and no other', async (t) => {
  const stalled = new PassThrough();
  stalled.write('ab');
  t.match(await mismatch(stalled, 'abc', { timeout: 20 }), {
    code: 'ERR_STREAM_TIMEOUT',
    message: 'No progress for 20 ms: the data stopped at the readable, which has given 2 bytes',
  });
  t.ok(stalled.destroyed);
  async function* stalling() {
    yield await never;
  }
  t.match(await mismatch('a', stalling, { timeout: 20 }), { message: /at the source$/ });
  async function* steady() {
    for (let count = 0; count < 12; count++) yield await sleep(50, 'a');
  }
  t.strictSame(await verify(steady(), 'a'.repeat(12), { timeout: 400 }), { bytes: 12 });
});

t.test('an HTTP error leads the report, with its body as text', async (t) => {
  const server = createServer((request, response) => {
    response.statusCode = Number(request.url.slice(1));
    response.end('{"error":"no such café"}\n\x1b[2J');
  }).listen(0, '127.0.0.1');
  t.teardown(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const data = fixture.random({ size: 99 });

  for (const response of [
    await fetch(`${url}/404`),
    ...(await once(get(`${url}/404`), 'response')),
  ]) {
    const { code, status, message } = await mismatch(response, data);
    t.strictSame([code, status], ['ERR_STREAM_MISMATCH', 404]);
    t.strictSame(message.split('\n').slice(0, 2), [
      'HTTP 404 Not Found came in place of the data',
      String.raw`  body      {"error":"no such café"}\n\x1b[2J`,
    ]);
  }
  t.match(await mismatch(await fetch(`${url}/200`), data), { message: /^corrupt/ });
  t.match(await mismatch(new Response(null, { status: 500 }), data), { message: /body +empty/ });
  const long = await mismatch(new Response('x'.repeat(1e5), { status: 503 }), data);
  t.match(long.message, /^HTTP 503 came.*\n +body +x{300}\.\.\.\n/);
  t.strictSame(await verify(new Response('gone', { status: 410 }), 'gone'), { bytes: 4 });

  t.match(await mismatch(await supertest(url).get('/200'), data), {
    code: 'ERR_STREAM_ALREADY_USED',
    message: /pass the body/,
  });
});
