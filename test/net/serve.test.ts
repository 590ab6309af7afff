import { once } from 'node:events';
import { request } from 'node:http';
import { fixture } from 'streamproof';
import { serve } from 'streamproof/net';
import t from 'tap';
import { flip, noise, readAll } from '../support/bytes';
import { until } from '../support/cli';
import { closing, dial, heard } from '../support/net';

const SIZE = 1000;
const data = fixture.random({ size: SIZE, seed: 7 });
const bytes = noise(SIZE, 7);

async function ask(url, method = 'GET', headers = {}, body = undefined) {
  const [response] = await once(
    request(url, { method, headers, agent: false }).end(body),
    'response',
  );
  return { status: response.statusCode, ...response.headers, body: await readAll(response) };
}

t.test('GET and HEAD give the length and a strong ETag, on any path', async (t) => {
  const { url, requests } = await closing(t, serve(data));
  t.match(url, /^http:\/\/127\.0\.0\.1:\d+$/);
  const { body, ...head } = await ask(`${url}/a/b?c`);
  t.same(body, bytes);
  t.match(head, {
    status: 200,
    'content-length': '1000',
    'accept-ranges': 'bytes',
    etag: /^"\w+"$/,
  });
  const second = await ask(url, 'HEAD', { range: 'bytes=0-0' });
  t.match(second, { status: 200, 'content-length': '1000', etag: head.etag, body: { length: 0 } });
  t.match(await ask(url, 'DELETE'), { status: 405, allow: 'GET, HEAD, PUT, POST' });
  t.match(requests, [
    { method: 'GET', url: '/a/b?c', status: 200, bytes: SIZE },
    { method: 'HEAD', range: 'bytes=0-0', headers: { range: 'bytes=0-0' }, bytes: 0 },
    { method: 'DELETE', status: 405 },
  ]);
});

t.test('ranges are those of RFC 9110', async (t) => {
  const { url } = await closing(t, serve(data));
  for (const [range, first, last] of [
    ['bytes=0-0', 0, 0],
    ['bytes=500-999', 500, 999],
    ['bytes=999-', 999, 999],
    ['bytes=-1', 999, 999],
    ['bytes=-5000', 0, 999],
    [`Bytes=990-${'9'.repeat(400)}`, 990, 999],
    ['bytes=2000-, ,5-9', 5, 9],
  ] as const) {
    const reply = await ask(url, 'GET', { range });
    t.same(
      [reply.status, reply['content-range'], reply.body],
      [206, `bytes ${first}-${last}/1000`, bytes.subarray(first, last + 1)],
    );
  }
  for (const range of ['bytes=1000-', 'bytes=1000-1001', 'bytes=-0']) {
    t.match(await ask(url, 'GET', { range }), { status: 416, 'content-range': 'bytes */1000' });
  }
  for (const range of ['bytes=5-4', 'bytes=-', 'bytes=', 'bytes=a-b', 'lines=1-2', 'bytes=1-2,x']) {
    t.match(await ask(url, 'GET', { range }), { status: 200, 'content-length': '1000' }, range);
  }
});

t.test('several ranges come as multipart/byteranges', async (t) => {
  const { url } = await closing(t, serve('0123456789'));
  const reply = await ask(url, 'GET', { range: 'bytes=1-2, -1' });
  const [, edge] = /^multipart\/byteranges; boundary=(.+)/.exec(reply['content-type']);
  const head = `--${edge}\r\nContent-Type: application/octet-stream\r\nContent-Range: bytes`;
  t.equal(
    `${reply.body}`,
    `${head} 1-2/10\r\n\r\n12\r\n${head} 9-9/10\r\n\r\n9\r\n--${edge}--\r\n`,
  );
});

t.test('the data can have any size', async (t) => {
  const size = 2 ** 50;
  const huge = await closing(t, serve(fixture.random({ size })));
  t.same((await ask(huge.url, 'GET', { range: 'bytes=-40' })).body, noise(40, 0, size - 40));
  const { url } = await closing(t, serve(''));
  t.match(await ask(url, 'GET', { range: 'bytes=-1' }), { status: 200, 'content-length': '0' });
  t.match(await ask(url, 'GET', { range: 'bytes=0-' }), { status: 416 });
  t.match(await ask(url, 'PUT'), { status: 200 });
});

t.test('conditions are judged by the ETag', async (t) => {
  const { url } = await closing(t, serve(data));
  const { etag } = await ask(url, 'HEAD');
  for (const [name, value, status] of [
    ['if-range', etag, 206],
    ['if-range', `W/${etag}`, 200],
    ['if-range', '"other"', 200],
    ['if-range', new Date().toUTCString(), 200],
    ['if-match', `"other", ${etag}`, 206],
    ['if-match', `W/${etag}`, 412],
    ['if-none-match', `W/${etag}`, 304],
    ['if-none-match', '"other"', 206],
  ]) {
    t.match(await ask(url, 'GET', { range: 'bytes=1-', [name]: value }), { status }, name);
  }
});

t.test('other data has another ETag', async (t) => {
  const counting = (start) => fixture.from(() => [start, 2].values(), { size: 2 });
  const sources = [data, data.slice(1), bytes, flip(bytes, 500), counting(0), counting(1), data];
  const tags = [];
  for (const source of sources) {
    tags.push((await ask((await closing(t, serve(source))).url, 'HEAD')).etag);
  }
  t.equal(tags.pop(), tags[0]);
  t.equal(new Set(tags).size, tags.length);
});

t.test('an upload is verified, whole or as the part that it names', async (t) => {
  const { url, requests } = await closing(t, serve(data));
  const part = bytes.subarray(100, 300);
  for (const [method, range, body, status, words] of [
    ['PUT', '', flip(bytes, 500), 422, '1 byte corrupt at offset 500'],
    ['POST', '', bytes, 200, '1,000 bytes verified'],
    ['PUT', '', part, 422, 'skipped'],
    ['PUT', '', '', 422, 'truncated at offset 0'],
    ['PUT', 'bytes 100-299/1000', part, 200, '200 bytes verified'],
    ['PUT', 'bytes 100-299/*', part, 200, '200 bytes verified'],
    ['PUT', 'bytes 100-300/1000', part, 422, 'truncated at offset 200'],
    ['PUT', 'bytes 100-298/1000', part, 422, 'extra'],
    ['PUT', 'bytes 100-299/999', part, 422, 'the data has 1,000 bytes in all'],
    ['PUT', 'bytes 900-1000/*', bytes.subarray(900), 416, 'does not lie within'],
    ['PUT', 'bytes=100-299', part, 400, 'Content-Range must be like'],
  ] as const) {
    const reply = await ask(url, method, range ? { 'content-range': range } : {}, body);
    t.match([reply.status, String(reply.body)], [status, words], words);
  }
  t.match(requests[0], { status: 422, error: { kind: 'corrupt', offset: 500 } });
  t.match(requests[1], { status: 200, bytes: SIZE, error: undefined });
});

t.test('a client that is still sending a wrong body gets the report', async (t) => {
  const { url } = await closing(t, serve(fixture.random({ size: '16MiB' })));
  const upload = request(url, { method: 'PUT', agent: false }).end(noise(16 * 2 ** 20, 1));
  const sent = once(upload, 'finish');
  const [response] = await once(upload, 'response');
  t.match([response.statusCode, String(await readAll(response))], [422, 'different seeds']);
  await t.resolves(sent, 'and is not cut off');
});

t.test('a broken transfer is listed, and the server goes on', async (t) => {
  const { url, requests } = await closing(t, serve(fixture.random({ size: '1TiB' })));
  await heard(dial(url).end('PUT / HTTP/1.1\r\nHost: x\r\nContent-Length: 5\r\n\r\n'));
  await until(() => requests[0]?.error);
  t.match(requests[0], { status: undefined, error: { code: 'ECONNRESET' } });

  const [response] = await once(request(url).end(), 'response');
  response.destroy();
  await until(() => requests[1].error);
  const halfClosed = dial(url).end('GET / HTTP/1.1\r\nHost: x\r\nRange: bytes=0-999999\r\n\r\n');
  t.same((await heard(halfClosed)).bytes.subarray(-16), noise(16, 0, 1e6 - 16));
});

t.test('close() ends a download that is under way', async (t) => {
  const { url, close } = await serve(fixture.random({ size: '1TiB' }));
  const response = await fetch(url);
  await Promise.all([close(), close()]);
  await t.rejects(response.arrayBuffer(), { message: 'terminated' });
});

t.test('the data needs a size', async (t) => {
  await t.rejects(serve(fixture.random()), { code: 'ERR_FIXTURE_ENDLESS' });
  await t.rejects(
    serve(() => [1].values()),
    { code: 'ERR_FIXTURE_SIZE_UNKNOWN' },
  );
  await t.rejects(serve(undefined), { code: 'ERR_INVALID_ARG_TYPE', message: /^data must be/ });
});
