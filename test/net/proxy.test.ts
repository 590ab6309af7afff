import { once } from 'node:events';
import { get } from 'node:http';
import { PassThrough, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGzip } from 'node:zlib';
import { damage, failAt, fixture, stallAt, throttle, verify } from 'streamproof';
import { proxy, serve } from 'streamproof/net';
import t from 'tap';
import { noise } from '../support/bytes';
import { onLinux, until } from '../support/cli';
import { closing, dial, heard, tcpServer } from '../support/net';

const MiB = 2 ** 20;
const bytes = noise(6 * MiB);
const sender = (t) => tcpServer(t, (socket) => socket.resume().end(bytes));

/** A server, and what its first connection hears. */
async function listener(t) {
  let hear;
  const hearing = new Promise<Awaited<ReturnType<typeof heard>>>((resolve) => (hear = resolve));
  return { url: await tcpServer(t, (socket) => hear(heard(socket))), hearing };
}

const outcome = ({ bytes: got, ending }) => [
  got.equals(bytes.subarray(0, got.length)) && got.length,
  ending,
];

t.test('each connection gets the conditions chosen for it', async (t) => {
  const data = fixture.random({ size: '2MiB' });
  const server = await closing(t, serve(data));
  const down = (index) => index < 2 && failAt('1MiB');
  const wire = await closing(t, proxy(`${server.url}/file?a=b`, { down }));
  const download = async () => verify(await fetch(wire.url), data);
  await t.rejects(download(), { cause: { code: 'ECONNRESET' } });
  await t.rejects(download(), { cause: { code: 'ECONNRESET' } });
  t.same(await download(), { bytes: 2 * MiB });
  const dropped = { down: MiB, state: 'reset', error: { code: 'ERR_INJECTED_FAILURE' } };
  t.match(wire.connections, [dropped, dropped, { state: 'open' }]);
  t.equal(server.requests[0].url, '/file?a=b');
});

t.test('failAt resets after exactly its bytes, and a truncation closes cleanly', async (t) => {
  const url = await sender(t);
  for (const [stages, length, ending] of [
    [() => failAt(0), 0, 'ECONNRESET'],
    [() => failAt(1000), 1000, 'ECONNRESET'],
    [() => [failAt(3000), throttle(30_000)], 3000, 'ECONNRESET'],
    [() => damage({ kind: 'truncated', offset: '5MiB' }), 5 * MiB, 'end'],
    [() => failAt('1GiB'), bytes.length, 'end'],
  ] as const) {
    const wire = await closing(t, proxy(url, { down: stages }));
    t.same(outcome(await heard(dial(wire.url))), [length, ending], `down ${stages}`);

    const server = await listener(t);
    const back = await closing(t, proxy(server.url, { up: stages }));
    const client = heard(dial(back.url).end(bytes));
    t.same(outcome(await server.hearing), [length, ending], `up ${stages}`);
    if (ending !== 'end') t.match((await client).ending, /ECONNRESET|EPIPE/, 'on both sides');
  }
});

t.test('a fault that never happened is recorded, also on a connection kept alive', async (t) => {
  const data = fixture.random({ size: '1MiB' });
  const server = await closing(t, serve(data));
  const missed = 'ERR_OFFSET_NOT_REACHED';
  for (const [rules, code] of [
    [{ down: () => failAt('5MiB') }, missed],
    [{ up: () => [new PassThrough(), stallAt('5MiB')] }, missed],
    [{ down: () => damage({ kind: 'corrupt', offset: '5MiB' }) }, missed],
    [{ down: () => throttle('1GiB') }, undefined],
  ] as const) {
    const wire = await proxy(server.url, rules);
    await verify(await fetch(wire.url), data);
    await wire.close();
    t.same([wire.connections[0].state, wire.connections[0].error?.['code']], ['closed', code]);
  }
});

t.test('an abrupt reset shows a client that counts bytes before they are on disk', async (t) => {
  const data = fixture.random({ size: '2MiB' });
  const server = await closing(t, serve(data));
  const down = (index) => index % 2 === 0 && failAt('1MiB');
  const { url } = await closing(t, proxy(server.url, { down, abrupt: true }));
  async function download(disk, done = 0) {
    const options = { agent: false, headers: { range: `bytes=${done}-` } };
    const [response] = await once(get(url, options).on('error', String), 'response');
    const transform = (chunk, _, next) => ((done += chunk.length), next(null, chunk));
    const write = (chunk, _, next) => setTimeout(next, 1, null, disk.push(chunk));
    const saving = pipeline(response, new Transform({ transform }), new Writable({ write }));
    return saving.then(
      () => disk,
      () => download(disk, done),
    );
  }
  // It is a race, which the client nearly always loses.
  let fault;
  for (let tries = 0; tries < 20 && !fault; tries++) {
    await verify(await download([]), data).catch((error) => (fault = error));
  }
  t.match(fault, { kind: 'skipped' });
});

t.test('an abrupt reset does not wait for a reader that takes nothing', async (t) => {
  const wire = await closing(
    t,
    proxy(await sender(t), { down: () => failAt(200_000), abrupt: true }),
  );
  const socket = dial(wire.url).on('error', () => {});
  await until(() => wire.connections[0]?.state === 'reset');
  t.match(await new Promise((written) => socket.write('x', written)), { code: /ECONNRESET|EPIPE/ });
  await t.rejects(proxy(wire.url, { abrupt: 1 }), { message: /^abrupt must be true or false/ });
});

t.test('a slow reader gets every byte before the reset', onLinux, async (t) => {
  const wire = await closing(t, proxy(await sender(t), { down: () => failAt('2MiB') }));
  const socket = dial(wire.url);
  socket.on('data', () => (socket.pause(), setTimeout(() => socket.resume(), 5)));
  t.same(outcome(await heard(socket)), [2 * MiB, 'ECONNRESET']);
});

t.test('what waits for a slow reader or a slow stage stays intact', async (t) => {
  const data = fixture.random({ size: '24MiB' });
  const url = await tcpServer(t, (socket) => data.stream().pipe(socket));
  const wire = await closing(t, proxy(url, { down: (index) => index > 0 && new PassThrough() }));
  const clients = [dial(wire.url), dial(wire.url)];
  await sleep(200);
  for (const client of clients) t.same(await verify(client, data), { bytes: data.size });
});

t.test('a half-close passes through, with any kind of stage', async (t) => {
  const url = await tcpServer(t, async (socket) => socket.end(`<${(await heard(socket)).bytes}>`));
  async function* refilling(input) {
    const one = Buffer.alloc(1);
    for await (const chunk of input) for (const byte of chunk) yield one.fill(byte - 32);
  }
  const up = () => [createGzip(), new DecompressionStream('gzip'), refilling];
  for (const [options, answer] of [
    [undefined, '<abc>'],
    [{ up, down: () => new PassThrough() }, '<ABC>'],
  ] as const) {
    const wire = await closing(t, proxy(url, options));
    t.equal(String((await heard(dial(wire.url).end('abc'))).bytes), answer);
    await until(() => wire.connections[0].state !== 'open');
    t.same(wire.connections, [{ up: 3, down: 5, state: 'closed' }]);
  }
});

t.test('a client can go on sending after the server has ended its side', async (t) => {
  let hearing;
  const url = await tcpServer(t, (socket) => (hearing = heard(socket.end())));
  const client = dial((await closing(t, proxy(url))).url, { allowHalfOpen: true });
  await heard(client);
  client.end(bytes);
  t.same(outcome(await hearing), [bytes.length, 'end']);
});

t.test('backpressure passes through', async (t) => {
  const url = await tcpServer(t, (socket) => fixture.zeros().stream().pipe(socket));
  const wire = await closing(t, proxy(url, { down: (index) => index > 0 && new PassThrough() }));
  const clients = [dial(wire.url), dial(wire.url)];
  const passed = () => wire.connections.reduce((sum, { down }) => sum + down, 0);
  for (let last = 0; last === 0 || (last < passed() && last < 256 * MiB); await sleep(100)) {
    last = passed();
  }
  t.ok(passed() < 256 * MiB, 'the server is held up');
  const heldAt = wire.connections.map(({ down }) => down);
  for (const client of clients) client.resume();
  await until(() => wire.connections.every(({ down }, index) => down > heldAt[index]));
  for (const client of clients) client.destroy();
});

t.test('a reset or a refusal by the server reaches the client', async (t) => {
  const rude = await tcpServer(t, (socket) => socket.on('data', () => socket.resetAndDestroy()));
  const gone = await serve('');
  const wires = [await closing(t, proxy(rude)), await closing(t, proxy(gone.url))];
  await gone.close();
  for (const wire of wires) {
    const client = dial(wire.url);
    client.write('x');
    t.equal((await heard(client)).ending, 'ECONNRESET');
  }
  t.match(wires[1].connections, [{ state: 'reset', error: { code: 'ECONNREFUSED' } }]);
});

t.test('close() ends a stalled connection on both sides, and frees its stages', async (t) => {
  let hearing;
  const url = await tcpServer(t, (socket) => (socket.write('abc'), (hearing = heard(socket))));
  const stall = stallAt(1);
  const wire = await proxy(url, { down: () => stall });
  const client = dial(wire.url);
  await once(client, 'data');
  await Promise.all([heard(client), hearing, wire.close(), wire.close()]);
  t.same([stall.destroyed, wire.connections[0].state], [true, 'closed']);
});

t.test('a rule that gives no stage resets the connection, with a warning', async (t) => {
  const warnings = t.capture(process, 'emitWarning');
  const objects = async function* () {
    yield {};
  };
  const wire = await closing(t, proxy(await sender(t), { down: (index) => [7, objects][index] }));
  t.equal((await heard(dial(wire.url))).ending, 'ECONNRESET');
  t.match(warnings()[0].args[0], /connection 0: TypeError: the result of down\(\) must be/);
  await once(dial(wire.url).resume(), 'error');
  t.match(wire.connections[1].error, { code: 'ERR_INVALID_CHUNK' });
});

t.test('the URL keeps its form, and bad arguments are refused', async (t) => {
  const { url } = await closing(t, serve(''));
  for (const path of ['', '/', '/a/', '/a?b=c/']) {
    const wire = await closing(t, proxy(url + path));
    t.equal(wire.url.replace(/:\d+/, ''), `http://127.0.0.1${path}`);
  }
  for (const bad of ['localhost:3000', 'tcp://127.0.0.1', '', 3000]) {
    await t.rejects(proxy(bad), { message: /^url must be a URL such as/ });
  }
  await t.rejects(proxy(url, { down: failAt(1) }), { message: /^down must be a function that/ });
  await t.rejects(proxy(url, { donw: () => {} }), { code: 'ERR_INVALID_ARG_VALUE' });
});
