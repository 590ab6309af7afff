// Published bugs in upload clients and stores, each beside a version that does not have it.
const { once } = require('node:events');
const fs = require('node:fs');
const { createServer } = require('node:http');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const S3rver = require('s3rver');
const t = require('tap');
const { checkRoundTrip, checkStore, stage } = require('../../..');
const { httpStore } = require('../../../dist/net');
const { failuresOf } = require('../support/published');

const MiB = 2 ** 20;
const Bucket = 'objects';
const region = 'us-east-1';
const credentials = { accessKeyId: 'S3RVER', secretAccessKey: 'S3RVER' };
// aws-sdk 2 looks for keys as it loads, and stops at these.
process.env.AWS_ACCESS_KEY_ID = credentials.accessKeyId;
process.env.AWS_SECRET_ACCESS_KEY = credentials.secretAccessKey;

const rangeHeader = (range) => range && `bytes=${range.start}-${range.end - 1}`;

function temporaryFolder(t) {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'streamproof-stores-'));
  t.teardown(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Gives the port of a new S3 server on loopback. */
async function startS3(t) {
  const directory = temporaryFolder(t);
  const s3 = new S3rver({ directory, silent: true, configureBuckets: [{ name: Bucket }] });
  await s3.configureBuckets();
  const answer = s3.callback();
  const server = createServer((request, response) => {
    // minio asks for unfinished uploads to resume, which s3rver cannot list.
    if (request.method !== 'GET' || !/[?&]uploads\b/.test(request.url))
      return answer(request, response);
    response.end(
      '<ListMultipartUploadsResult><IsTruncated>false</IsTruncated></ListMultipartUploadsResult>',
    );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return server.address().port;
}

const fileStore = (system, folder) => ({
  put: (key, body) => pipeline(body, system.createWriteStream(`${folder}/${key}`)),
  get: (key, range) =>
    system.createReadStream(
      `${folder}/${key}`,
      range && { start: range.start, end: range.end - 1 },
    ),
  delete: (key) => system.promises.unlink(`${folder}/${key}`),
});

const memfsStore = (name) => fileStore(require(name).memfs().fs, '');

function sdk3Store(port) {
  const { DeleteObjectCommand, GetObjectCommand, S3Client } = require('@aws-sdk/client-s3');
  const { Upload } = require('@aws-sdk/lib-storage');
  const client = new S3Client({
    endpoint: `http://127.0.0.1:${port}`,
    forcePathStyle: true,
    region,
    credentials,
    defaultsMode: 'standard',
    // s3rver does not know the framing of trailing checksums, and would store it as data.
    requestChecksumCalculation: 'WHEN_REQUIRED',
  });
  return {
    put: (Key, Body) => new Upload({ client, params: { Bucket, Key, Body } }).done(),
    get: async (Key, range) =>
      (await client.send(new GetObjectCommand({ Bucket, Key, Range: rangeHeader(range) }))).Body,
    delete: (Key) => client.send(new DeleteObjectCommand({ Bucket, Key })),
    close: () => client.destroy(),
  };
}

function sdk2Store(name, port) {
  const s3 = new (require(name).S3)({
    endpoint: `http://127.0.0.1:${port}`,
    s3ForcePathStyle: true,
    region,
    ...credentials,
  });
  const call = (start) =>
    new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));
  return {
    put: (Key, Body) => call((done) => s3.upload({ Bucket, Key, Body }, { queueSize: 1 }, done)),
    get: (Key, range) =>
      s3.getObject({ Bucket, Key, Range: rangeHeader(range) }).createReadStream(),
    delete: (Key) => call((done) => s3.deleteObject({ Bucket, Key }, done)),
  };
}

function minioStore(name, port, { givesSize }) {
  const client = new (require(name).Client)({
    endPoint: '127.0.0.1',
    port,
    useSSL: false,
    region,
    accessKey: credentials.accessKeyId,
    secretKey: credentials.secretAccessKey,
    partSize: 5 * MiB,
  });
  return {
    put: (key, body, size) => client.putObject(Bucket, key, body, givesSize ? size : undefined),
    get: (key, range) =>
      range
        ? client.getPartialObject(Bucket, key, range.start, range.end - range.start)
        : client.getObject(Bucket, key),
    delete: (key) => client.removeObject(Bucket, key),
  };
}

const statusOf = ({ checks }, check) => checks.find(({ name }) => name === check).status;

/** The first version fails `check` with no hint, and replays. The second passes it. */
function finds({ versions: [bad, good], make, check, shown }) {
  t.test(`${check} finds the bug in ${bad}`, async (t) => {
    const port = await startS3(t);
    const call = (name, options) => checkStore(() => make(name, port), options);
    const failures = await failuresOf(call(bad, { only: check }));
    t.match(failures, [{ check, message: shown }]);
    const { replay } = failures[0];
    t.match(await failuresOf(call(bad, { replay })), [{ check, replay }], 'and replays it');
    t.equal(statusOf(await call(good, { only: check }), check), 'passed', `${good} passes`);
  });
}

finds({
  versions: ['aws-sdk-2.22.0', 'aws-sdk-2.27.0'],
  make: sdk2Store,
  check: 'sizes',
  shown: /5,242,880 bytes, from a source that ends after the store has gone idle, it hangs/,
});

finds({
  versions: ['minio-8.0.7', 'minio-7.1.3'],
  make: (name, port) => minioStore(name, port, { givesSize: false }),
  check: 'sizes',
  shown: /at a size of 0 bytes/,
});

finds({
  versions: ['minio-8.0.7', 'minio-7.1.3'],
  make: (name, port) => minioStore(name, port, { givesSize: true }),
  check: 'source-error',
  shown: /when the source fails after [\d,]+ of 10,590,618 bytes/,
});

finds({
  versions: ['memfs-4.17.0', 'memfs-4.51.1'],
  make: memfsStore,
  check: 'ranges',
  shown: /with a range that runs past the end/,
});

t.test('fs and the newest memfs pass', async (t) => {
  for (const store of [fileStore(fs, temporaryFolder(t)), memfsStore('memfs')]) {
    const { checks } = await checkStore(() => store);
    t.equal(checks.filter(({ status }) => status === 'passed').length, 8);
  }
});

t.test('the claim of memory holds for fs, and not for memfs', async (t) => {
  const store = fileStore(fs, temporaryFolder(t));
  t.equal(statusOf(await checkStore(() => store, { only: 'memory' }), 'memory'), 'passed');
  const failures = await failuresOf(checkStore(() => memfsStore('memfs'), { only: 'memory' }));
  t.match(failures, [{ check: 'memory', message: /holds \d{3} MiB/ }]);
});

/** Gives the failures of a whole call on a server that keeps its objects in a new folder. */
async function failuresOfServer(t, makeListener, options) {
  const server = createServer(makeListener(temporaryFolder(t))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  return failuresOf(
    checkStore(() => httpStore(url), { partSize: MiB, maxSize: 3 * MiB, ...options }),
  );
}

t.test('an Express server leaks with a bare pipe, and not with pipeline()', async (t) => {
  const appWith = (connect) => (folder) =>
    require('express')()
      .put('/:key', (req, res) =>
        connect(req, fs.createWriteStream(`${folder}/${req.params.key}`), () => res.end()),
      )
      .get('/:key', (req, res) =>
        req.headers.range
          ? res.sendFile(req.params.key, { root: folder })
          : connect(fs.createReadStream(`${folder}/${req.params.key}`), res, () => {}),
      )
      .delete('/:key', (req, res) => fs.rm(`${folder}/${req.params.key}`, () => res.end()))
      .use((error, req, res, next) =>
        res.headersSent ? next(error) : res.sendStatus(error.status),
      );
  const bare = (source, sink, done) => source.pipe(sink).on('finish', done);
  const careful = (source, sink, done) => pipeline(source, sink).then(done, () => {});
  t.match(await failuresOfServer(t, appWith(bare), { thorough: true }), [
    { check: 'leaks', message: /takes one chunk and leaves, it leaks: \d+ files/ },
  ]);
  t.same(await failuresOfServer(t, appWith(careful), { thorough: true }), []);
});

t.test('a Hono server that takes bytes=-5 for the first bytes fails', async (t) => {
  const { Hono } = require('hono');
  const objects = new Map();
  const app = new Hono()
    .put(
      '/:key',
      async (c) => (objects.set(c.req.path, await c.req.arrayBuffer()), c.body(null, 204)),
    )
    .delete('/:key', (c) => (objects.delete(c.req.path), c.body(null, 204)))
    .get('/:key', (c) => {
      const bytes = objects.get(c.req.path);
      const [, first, last] = /(\d*)-(\d*)/.exec(c.req.header('range')) ?? [];
      if (first === undefined) return c.body(bytes);
      const [start, end] = [
        Number(first),
        Math.min(Number(last || Infinity), bytes.byteLength - 1),
      ];
      if (start > end) return c.body(null, 416);
      const headers = { 'content-range': `bytes ${start}-${end}/${bytes.byteLength}` };
      return c.body(bytes.slice(start, end + 1), 206, headers);
    })
    .onError((_, c) => c.body(null, 500));
  const listener = require('@hono/node-server').getRequestListener(app.fetch, {
    overrideGlobalObjects: false,
  });
  t.match(await failuresOfServer(t, () => listener), [
    { check: 'ranges', message: /bytes=-5 gave an answer that is a 206 for another range/ },
  ]);
});

t.test('a raised maxSize finds an offset that is cut to 31 bits', async (t) => {
  const store = fileStore(fs, temporaryFolder(t));
  const get = (key, range) =>
    store.get(key, range && { start: range.start % 2 ** 31, end: range.end });
  const options = { only: 'ranges', maxSize: '2049MiB' };
  const failures = await failuresOf(checkStore(() => ({ ...store, get }), options));
  t.match(failures, [{ check: 'ranges', message: /in 2,148,532,224 bytes .* is wrong/ }]);
});

t.test("the AWS SDK's Upload passes, but for a fault of s3rver's", async (t) => {
  const port = await startS3(t);
  const url = `http://127.0.0.1:${port}/${Bucket}/abc`;
  await fetch(url, { method: 'PUT', body: 'abc' });
  const firstByte = await fetch(url, { headers: { range: 'bytes=0-0' } });
  t.equal(await firstByte.text(), 'abc', 'without streamproof: its first byte is the whole object');

  const { failures, checks } = await checkStore(() => sdk3Store(port)).catch((error) => error);
  t.match(failures, [{ check: 'ranges', message: /from 0 to 1 [^]*bytes=0-0/ }]);
  t.equal(checks.filter(({ status }) => status === 'passed').length, 7);

  const store = sdk3Store(port);
  const get = async (key, range) =>
    range?.end === 1
      ? Buffer.concat(await (await store.get(key, { start: 0, end: 2 })).toArray()).subarray(0, 1)
      : store.get(key, range);
  const result = await checkStore(() => ({ ...store, get }), { only: 'ranges' });
  t.equal(statusOf(result, 'ranges'), 'passed', 'every other range is right');
});

t.test('sizes finds the entry of 8 GiB that tar-stream 2.2.0 cannot hold', async (t) => {
  const packAndUnpack = (tar) => () => [
    stage.fromFunction((source, { size }) => {
      const pack = tar.pack();
      pipeline(source, pack.entry({ name: 'entry', size })).then(
        () => pack.finalize(),
        (error) => pack.destroy(error),
      );
      return pack;
    }),
    stage.fromFunction((source) => {
      const output = new PassThrough();
      const extract = tar.extract().on('entry', (_, entry, next) => {
        entry.on('error', (error) => output.destroy(error));
        entry.on('end', next).pipe(output, { end: false });
      });
      pipeline(source, extract).then(
        () => output.end(),
        (error) => output.destroy(error),
      );
      return output;
    }),
  ];
  const call = (name, options) => checkRoundTrip(packAndUnpack(require(name)), options);
  const options = { only: 'sizes', maxSize: '8GiB' };
  const failures = await failuresOf(call('tar-stream-2.2.0', options));
  t.match(failures, [{ check: 'sizes', message: 'with an input of 8,589,934,592 bytes' }]);
  const { replay } = failures[0];
  t.match(await failuresOf(call('tar-stream-2.2.0', { replay })), [{ replay }], 'and replays it');
  t.equal(statusOf(await call('tar-stream-3.1.7', options), 'sizes'), 'passed', '3.1.7 passes');
});
