// checkStore on an httpStore, whose faults are the server's.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { checkStore } from 'streamproof';
import { httpStore } from 'streamproof/net';
import t from 'tap';
import { onLinux } from '../support/cli';
import { outcomeOf } from '../support/checking';
import { httpServer } from '../support/net';
import { rejection } from '../support/outcomes';
import CASES from '../support/snippets/stores';
import { memoryStore, SMALL, storeServer } from '../support/stores';

const check = (url, options) => checkStore(() => httpStore(url), { ...SMALL, ...options });

/** A server of one object. `intercept` may answer a request, and then gives a truthy value. */
function oneObject(t, intercept) {
  let bytes;
  return httpServer(t, async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body || intercept(request, response, bytes)) return;
    if (request.method === 'PUT') bytes = body;
    response.end(request.method === 'GET' ? bytes : undefined);
  });
}

t.test('a broken server fails each check that can fail', async (t) => {
  const testOne = async ([name, code]) => {
    const [{ only: own }, make] = CASES[name];
    const only = own === 'source-error' ? [own, 'source-close'] : [own];
    const store = make(true).makeStore();
    const bytesOf = async (key, range) => buffer(store.get(key, range));
    const url = await storeServer(t, { ...store, bytesOf });
    const { failures = [] } = await check(url, { only }).catch((error) => error);
    t.same(
      failures.map((failure) => [failure.check, failure.code]),
      only.map((one) => [one, code]),
      name,
    );
  };
  await Promise.all(
    Object.entries({
      'baseline: a store that keeps text': 'wrong-bytes',
      'sizes: a store that refuses an empty body': 'put-error',
      'ranges: a store that stops at the bound of a part': 'get-error',
      'overwrite: a store that leaves the old tail': 'wrong-bytes',
      'isolation: a store that shares a draft between uploads': 'wrong-bytes',
      'source-error: a store that keeps its lock': 'put-error',
      'atomic: a store that writes in place': 'not-atomic',
    }).map(testOne),
  );
});

t.test('a server that cannot serve two readers of one object fails', async (t) => {
  let gets = 0;
  // The first get is that of the baseline, and the next two come at once.
  const url = await oneObject(
    t,
    ({ method }, response) => method === 'GET' && ++gets === 3 && response.writeHead(423).end(),
  );
  const { failures } = await rejection(check(url, { replay: 'v2:slow-consumer:900:variant=pair' }));
  t.match(failures, [{ check: 'slow-consumer', message: /two readers .* 423/ }]);
});

t.test('a check that httpStore itself makes pass says so', async (t) => {
  const only = ['source-error', 'source-close', 'short-source', 'leaks'];
  const result = await check(await storeServer(t, memoryStore()), { only });
  t.match(
    only.map((name) => outcomeOf(result, name).notes),
    [
      [/only that a retry/],
      [/only that a retry/],
      [/nothing of the server/],
      [/named after their key/],
    ],
  );
});

t.test('every form of Range must get a lawful answer', async (t) => {
  const callWith = async (variant, intercept) => {
    const url = await oneObject(t, ({ headers }, ...rest) => headers.range && intercept(...rest));
    return check(url, { replay: `v2:ranges:900:variant=${variant}` });
  };
  const sending = (range, start, end) => (response, bytes) =>
    response
      .writeHead(206, { 'content-range': `bytes ${range}/900` })
      .end(bytes.subarray(start, end));
  for (const [variant, intercept, message] of [
    ['suffix', sending('0-5', 0, 6), /bytes=-5 .* a 206 for another range/],
    ['suffix', sending('895-899', 0, 5), /Range: bytes=-5 in 900 bytes .* is wrong/],
    ['open', (response) => response.writeHead(416).end(), /a 416, though/],
    ['beyond', sending('900-899', 0, 0), /malformed/],
  ]) {
    t.match((await rejection(callWith(variant, intercept))).failures, [
      { check: 'ranges', message },
    ]);
  }
  await t.resolves(
    callWith('suffix', () => false),
    'the whole object is lawful',
  );
  const refused = await callWith('beyond', (response) => response.writeHead(500).end());
  t.match(outcomeOf(refused, 'ranges'), { status: 'passed', notes: [/outside the object.* 500/] });

  const { failures } = await rejection(check(await oneObject(t, () => false), { only: 'ranges' }));
  t.match(failures, [{ message: /ignores Range[^]*skip: 'ranges'/, others: { length: 0 } }]);
});

t.test('a wait that the server asks for is no hang, whatever the size of the put', async (t) => {
  for (const [size, seconds, timeout] of [
    [900, '1', 600],
    [2 ** 25 + 2 ** 17, '0', undefined],
  ] as const) {
    let puts = 0;
    const url = await oneObject(t, ({ method, headers }, response) => {
      const isBusy = method === 'PUT' && headers['content-length'] === `${size}` && ++puts === 1;
      return isBusy && response.writeHead(429, { 'retry-after': seconds }).end();
    });
    await check(url, { replay: `v2:baseline:${size}`, timeout });
    t.equal(puts, 2);
  }
});

t.test('leaks finds a bare pipe in a server of this process', onLinux, async (t) => {
  const folder = t.testdir();
  const opened = [];
  const call = async (send) => {
    const url = await httpServer(t, (request, response) => {
      const path = join(folder, request.url);
      if (request.method === 'PUT')
        pipeline(request, fs.createWriteStream(path), () => response.end());
      else if (request.method === 'DELETE') fs.rm(path, () => response.end());
      else
        send(opened[opened.push(fs.createReadStream(path, { highWaterMark: 1024 })) - 1], response);
    });
    return check(url, { replay: 'v2:leaks:50000:variant=abandoned' });
  };
  await call((file, response) => pipeline(file, response, () => {}));
  const { failures } = await rejection(call((file, response) => file.pipe(response)));
  t.match(failures[0].message, /takes one chunk and leaves, it leaks: \d+ files/);
  for (const file of opened) file.destroy();
});
