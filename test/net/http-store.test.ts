import { Readable } from 'node:stream';
import { fixture } from 'streamproof';
import { httpStore, serve } from 'streamproof/net';
import t from 'tap';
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
