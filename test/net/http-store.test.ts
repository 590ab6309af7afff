import { Readable } from 'node:stream';
import { fixture } from 'streamproof';
import { httpStore, serve } from 'streamproof/net';
import t from 'tap';
import { retryWaits } from '../../dist/ports/store';
import { noise, readAll } from '../support/bytes';
import { until } from '../support/cli';
import { closing, httpServer } from '../support/net';
import { closed, rejection } from '../support/outcomes';

const data = fixture.random({ size: 200_000 });
const bytes = noise(200_000);
const big = fixture.random({ size: '32MiB' });

t.test('it puts, and gets the whole or a range', async (t) => {
  const { url, requests } = await closing(t, serve(data));
  const store = httpStore(url);
  await store.put('a', data.stream(), data.size);
  t.match(requests[0], { method: 'PUT', status: 200, headers: { 'content-length': '200000' } });
  t.same(await readAll(await store.get('a')), bytes);
  for (const [start, end] of [
    [0, 1],
    [5, 5],
    [199_990, 300_000],
    [199_999, Infinity],
  ]) {
    t.same(await readAll(await store.get('a', { start, end })), bytes.subarray(start, end));
  }
});

t.test('a key is encoded below the base URL, and headers go with every request', async (t) => {
  const seen = [];
  const url = await httpServer(t, (request, response) => {
    seen.push(`${request.method} ${request.url} ${request.headers.token}`);
    request.resume().on('end', () => response.end());
  });
  const store = httpStore(`${url}/files?sig=1`, { headers: { Token: 'x' } });
  await store.put('a b/é?#%\\', Readable.from([]), 0);
  await readAll(await store.get('c:d'));
  await httpStore(new URL(`${url}/files/`), { headers: new Headers({ token: 'y' }) }).delete('e');
  t.same(seen, [
    'PUT /files/a%20b/%C3%A9%3F%23%25%5C?sig=1 x',
    'GET /files/c%3Ad?sig=1 x',
    'DELETE /files/e y',
  ]);
  for (const key of ['', '..', 'a/../../b', '/a', '\ud800', 7]) {
    await t.rejects(store.get(key), { message: /^key must be/ });
  }
  await t.rejects(store.get('a', { start: 2, end: 1 }), { message: /^range.end must be/ });
  await t.rejects(store.put('a', 7, 1), { message: /^body must be/ });
  t.throws(() => httpStore('ftp://me:secret@127.0.0.1'), { message: /^baseUrl must.*\*\*\*@/ });
  t.throws(() => httpStore(url, { headers: { a: 'b\r\nc: d' } }), { code: 'ERR_INVALID_CHAR' });
  t.throws(() => httpStore(url, { headers: 'a: b' }), { code: 'ERR_INVALID_ARG_TYPE' });
});

t.test('an error status is an error, which shows no secret', async (t) => {
  const url = await httpServer(t, (request, response) => {
    if (request.url.startsWith('/moved')) response.writeHead(307, { location: '/new' }).end();
    else response.writeHead(403).end(`no\n\x1b${'!'.repeat(999)}`);
  });
  const store = httpStore(`${url.replace('//', '//me:secret@')}/?secret`);
  const body = big.stream();
  for (const call of [
    () => store.put('a', body, big.size),
    () => store.get('a'),
    () => store.delete('a'),
  ]) {
    const { code, status, message } = await rejection(call());
    t.same([code, status], ['ERR_HTTP_STATUS', 403]);
    t.match(message, /^[A-Z]+ http:\/\/127.0.0.1:\d+\/a gave 403 Forbidden: no \\x1b!{196}\.\.\.$/);
  }
  await closed(body);
  await t.rejects(store.get('moved'), { status: 307, message: /it leads to \/new/ });
});

t.test('an answer to another range is named', async (t) => {
  const url = await httpServer(t, (request, response) => {
    if (request.url === '/late') response.writeHead(206, { 'content-range': 'bytes 2-3/9' });
    response.end('ab');
  });
  const [store, range] = [httpStore(url), { start: 1, end: 3 }];
  const message = /with Range: bytes=1-2 gave 200 and not 206: the server ignores Range/;
  await t.rejects(store.get('a', range), { code: 'ERR_RANGE_IGNORED', message });
  await t.rejects(store.get('late', range), { code: 'ERR_WRONG_RANGE' });
  await t.rejects(store.get('late'), { code: 'ERR_WRONG_RANGE' });
});

/** A store whose server gives each answer in turn: a status, headers, and chunks or one string. */
async function answering(t, ...answers) {
  const url = await httpServer(t, (request, response) => {
    const [status, headers, body = ''] = answers.length > 1 ? answers.shift() : answers[0];
    const length = typeof body === 'string' && { 'content-length': body.length };
    response.writeHead(status, { ...length, ...headers }).end(String(body));
  });
  return httpStore(url);
}
const part = (range, body) => [206, range && { 'content-range': `bytes ${range}` }, body];
const TEN = '0123456789';

t.test('a 206 must be all of the range, by its headers and by its body', async (t) => {
  for (const answer of [
    part(undefined, TEN),
    part('0-9/5', TEN),
    part('0-10/50', `${TEN}a`),
    part('0-4/50', '01234'),
    part('0-4/*', '01234'),
    part('0-9/50', '01234'),
    part('0-9/50', ['01234']),
    part('0-9/50', [`${TEN}a`]),
    part('9-0/50', TEN),
    part('0-9', TEN),
  ]) {
    const getting = (await answering(t, answer)).get('a', { start: 0, end: 10 });
    await t.rejects(getting.then(readAll), { code: 'ERR_WRONG_RANGE' }, JSON.stringify(answer));
  }
});

t.test('each lawful form of the range is taken', async (t) => {
  for (const [end, ...answers] of [
    [10, [200, {}, TEN]],
    [10, [200, {}, [TEN]]],
    [99, [200, {}, TEN]],
    [2 ** 30, [200, {}, [TEN]]],
    [Infinity, [200, {}, [TEN]]],
    [10, part('0-9/*', TEN)],
    [10, part('0-9/50', [TEN])],
    [99, part('0-9/10', TEN)],
    [99, part('0-9/*', TEN), [416]],
  ] as const) {
    const body = await (await answering(t, ...answers)).get('a', { start: 0, end });
    t.equal(String(await readAll(body)), TEN, JSON.stringify(answers));
  }
  for (const answer of [
    [200, {}, TEN],
    [200, {}, [TEN]],
    [200, { 'content-range': 'bytes 0-4/10' }, '01234'],
  ]) {
    const getting = (await answering(t, answer)).get('a', { start: 0, end: 9 });
    await t.rejects(getting, { code: 'ERR_RANGE_IGNORED' });
  }
});

t.test('a put has a type, unless one is given', async (t) => {
  const { url, requests } = await closing(t, serve('a'));
  await httpStore(url).put('a', ['a'], 1);
  await httpStore(url, { headers: { 'Content-Type': 'a/b' } }).put('a', ['a'], 1);
  const types = requests.map(({ headers }) => headers['content-type']);
  t.same(types, ['application/octet-stream', 'a/b']);
});

t.test('a secret that the server sends back is hidden, however it is escaped', async (t) => {
  const token = 'Sw0rd+fi5h/Tr0ut==';
  const url = await httpServer(t, ({ url: path, headers }, response) => {
    const value = new URL(path, 'http://a').searchParams.get('sig');
    if (path.startsWith('/moved')) {
      return response.writeHead(302, { location: `/in/${btoa(1)}?next=${escape(path)}` }).end();
    }
    const echoes = [path, value, escape(escape(value)), value.replace('/', '\\/'), 'sig=x'];
    const padding = path.startsWith('/long') ? '.'.repeat(194) : '';
    response.writeHead(403, `No ${value}`);
    response.end(padding ? `${padding} ${value}` : `${echoes.join(' ')} ${headers.authorization}`);
  });
  const headers = { authorization: 'Bearer 0penSesame' };
  const store = httpStore(`${url}/?v=2&sig=${encodeURIComponent(token)}`, { headers });
  for (const key of ['moved', 'echo', 'long']) {
    const { message, status } = await rejection(store.get(key));
    t.notMatch(message, /Sw0|fi5h|Tr0ut|0pen/);
    t.match(message, `/${key} gave ${status}`);
  }
  t.throws(() => httpStore('ftp://127.0.0.1/?sig=abc'), { message: /\/\?\*\*\*'$/ });
});

t.test('a busy server is asked again, with the same body', async (t) => {
  for (const [status, retryAfter, isEarly] of [
    [429, '0', false],
    [429, undefined, true],
    [503, 'Sun Nov  6 08:49:37 1994', true],
  ] as const) {
    const [seen, bodies] = [[], []];
    const url = await httpServer(t, async (request, response) => {
      const isBusy = seen.push(request.method) % 2 === 1;
      const body = isBusy && isEarly ? undefined : await readAll(request);
      if (isBusy)
        return response.writeHead(status, retryAfter && { 'retry-after': retryAfter }).end();
      bodies.push(body);
      response.end('ok');
    });
    const [store, large] = [httpStore(url), fixture.random({ size: '6MiB' })];
    await store.put('a', large.stream(), large.size);
    t.ok(bodies[0].equals(noise(large.size)));
    t.equal(String(await readAll(await store.get('a'))), 'ok');
    await store.delete('a');
    t.same(seen, ['PUT', 'PUT', 'GET', 'GET', 'DELETE', 'DELETE']);
  }
});

t.test('the wait for a busy server has its limits', async (t) => {
  const busy = (seconds) => answering(t, [429, { 'retry-after': seconds }]);
  await t.rejects((await busy('3600')).get('a'), { status: 429, retryAfter: 3_600_000 });
  await t.rejects((await answering(t, [503], [200])).get('a'), { status: 503 });

  const [store, body] = [await busy('100'), new Readable({ read() {} })];
  body.push('ab');
  const calls = [store.put('a', body, 9), store.get('a')].map(rejection);
  await until(() => retryWaits.begun - retryWaits.ended === 2);
  body.destroy(new Error('the disk failed'));
  t.match(await calls[0], { message: 'the disk failed' });
  store.close();
  t.match(await calls[1], { code: 'ECONNRESET' });
});

t.test('a bad body rejects the put, and never looks whole to the server', async (t) => {
  const uploads = [];
  const url = await httpServer(t, (request, response) => {
    uploads.push(request.resume().on('end', () => response.end()));
  });
  const failure = new Error('the disk failed');
  for (const [size, finish, expected] of [
    [2000, (body) => body.destroy(failure), failure],
    [1000, (body) => body.destroy(failure), failure],
    [1000, (body) => body.destroy(), { code: 'ERR_STREAM_PREMATURE_CLOSE' }],
    [1000, (body) => body.push('x'), { code: 'ERR_BODY_SIZE', message: /is longer/ }],
    [1001, (body) => body.push(null), { code: 'ERR_BODY_SIZE', message: /after 1,000 bytes/ }],
  ] as const) {
    const body = new Readable({ read() {} });
    body.push(bytes.subarray(0, 1000));
    const putting = httpStore(url).put('a', body, size);
    await until(() => uploads.length > 0);
    finish(body);
    await t.rejects(putting, expected);
    const request = uploads.pop();
    await closed(request);
    t.equal(request.complete, false);
  }
});

t.test('an early 200 counts only if the server takes the whole body', async (t) => {
  const url = await httpServer(t, (request, response) => {
    if (request.url === '/rude') response.setHeader('connection', 'close');
    response.end();
  });
  await httpStore(url).put('patient', big.stream(), big.size);
  await t.rejects(httpStore(url).put('rude', big.stream(), big.size));
});

t.test('a download that is cut fails, and close() ends what is under way', async (t) => {
  const url = await httpServer(t, (request, response) => {
    if (request.url === '/cut') response.write('a', () => response.destroy());
  });
  const store = httpStore(url);
  await t.rejects(store.get('cut').then(readAll), { code: 'ECONNRESET' });
  const waiting = [store.get('a'), store.put('a', data.stream(), data.size)].map(rejection);
  store.close();
  t.match(await Promise.all(waiting), [{ code: 'ECONNRESET' }, { code: 'ECONNRESET' }]);
});
