// Makes every kind of public call, and prints a line for each that goes wrong. With `worker`, it
// does so in a worker thread, and then sees whether the main thread's files are still open.
const assert = require('node:assert/strict');
const { randomUUID } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { PassThrough, Readable, Transform, Writable } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { pipeline } = require('node:stream/promises');
const { isMainThread, Worker } = require('node:worker_threads');
const zlib = require('node:zlib');
const proof = require('streamproof');
const math = require('streamproof/math');
const net = require('streamproof/net');
const random = require('streamproof/random');
const values = require('streamproof/values');

const { checkRoundTrip, checkSource, checkStore, checkTransform } = proof;
const { fixture, roundTrip, stage, verify } = proof;
const data = fixture.random({ size: 200_000 });
const input = 'one\ntwo\n';
const failsCheck = (call, check) =>
  assert.rejects(call, (error) => error.failures?.[0].check === check || assert.fail(error));
const closing = async (server, use) => use(server).finally(() => server.close());
const objects = new Map();
const inMemory = () => ({
  put: async (key, body) => void objects.set(key, await buffer(body)),
  get: (key) => objects.get(key),
});

async function* readByob(source) {
  const reader = source.getReader({ mode: 'byob' });
  for (let step; !(step = await reader.read(new Uint8Array(5000))).done;) yield step.value;
}

const CALLS = {
  async fixtures(folder) {
    await data.writeFile(path.join(folder, 'data'));
    const file = fs.createReadStream(path.join(folder, 'data'));
    const forms = [
      file,
      data.stream(),
      data.webStream(),
      data.blob(),
      data.file('a'),
      await data.bytes(),
    ];
    for (const form of forms) await verify(form, data);
    assert.match(await data.digest('sha256'), /^[\da-f]{64}$/);
    for (const kind of ['compressible', 'text', 'utf8']) {
      const other = fixture[kind]({ size: 70_000 });
      await verify(other.stream(), other);
    }
    await assert.rejects(verify('other', data), { code: 'ERR_STREAM_MISMATCH' });
  },
  async tree(folder) {
    const tree = fixture.tree({ files: 20, size: 50_000, extras: true });
    await tree.writeTo(path.join(folder, 'tree'));
    await tree.verify(path.join(folder, 'tree'));
    fs.writeFileSync(path.join(folder, 'tree', 'stray'), '');
    await assert.rejects(tree.verify(path.join(folder, 'tree')), { code: 'ERR_TREE_MISMATCH' });
  },
  async conditions() {
    const { damage, delay, failAt, rechunk, stallAt, throttle } = proof;
    await roundTrip(data, [rechunk(999), delay(0), throttle('1GiB'), new TransformStream()]);
    await assert.rejects(roundTrip(data, [failAt(5)]), { code: 'ERR_INJECTED_FAILURE' });
    await assert.rejects(roundTrip(data, [damage({ kind: 'corrupt', offset: 5 })]), {
      code: 'ERR_STREAM_MISMATCH',
    });
    await assert.rejects(roundTrip(data, [stallAt(5)], { timeout: 20 }), {
      code: 'ERR_STREAM_TIMEOUT',
    });
  },
  async streams() {
    const bytes = proof.LimitedGenerator(proof.ByteGenerator(proof.IntegerGenerator(1)), 999);
    await pipeline(new proof.GeneratorReadStream(bytes), new proof.GeneratorWriteStream(bytes));
    assert.equal((await buffer(proof.limit(new proof.RandStream(), 9))).length, 9);
    assert.equal((await buffer(data.stream().pipe(proof.StreamLimiter(9)))).length, 9);
  },
  async values() {
    await values.verifyValues(values.arrayStream([1, 2], { objectMode: true }), [1, 2]);
    assert.ok((await buffer(values.randnStream({ iter: 9, seed: 1 }))).length > 9);
    assert.ok([math, random].every((entry) => Object.keys(entry).length > 0));
  },
  async shapes() {
    const saved = [];
    const sink = new Writable({ write: (chunk, _, done) => (saved.push(chunk), done()) });
    await roundTrip(data, [
      stage.fromFunction(readByob, { takes: 'web' }),
      stage.fromFunction((source) => source),
      stage.fromParser((emit) => ({ write: emit })),
      stage.fromWritable(sink, () => saved),
    ]);
  },
  async programs() {
    await roundTrip(data, [stage.fromCommand(['gzip']), stage.fromCommand('gzip -d')]);
    await assert.rejects(roundTrip(data, [stage.fromCommand('exit 3')]), { exitCode: 3 });
    await checkTransform(() => stage.fromCommand(['cat']), { input, only: 'baseline' });
  },
  async checks() {
    await checkTransform(() => new PassThrough(), { input, thorough: true });
    const gzip = () => [zlib.createGzip(), zlib.createGunzip()];
    await checkRoundTrip(gzip, { input, only: ['chunking', 'teardown', 'backpressure'] });
    await checkTransform(() => stage.fromFunction((source) => source), { input });
    await checkSource(() => Readable.from([input]));
  },
  async 'failing checks'() {
    const making = (transform) => () => new Transform({ transform });
    const shout = making((chunk, _, done) => done(null, String(chunk).toUpperCase()));
    await failsCheck(checkTransform(shout, { input: 'café', only: 'chunking' }), 'chunking');
    const throwing = making(() => void setTimeout(() => null.x, 1));
    await failsCheck(checkTransform(throwing, { input }), 'baseline');
    const rejecting = making(async () => null.x);
    await failsCheck(checkTransform(rejecting, { input }), 'baseline');
  },
  checkStore: () => checkStore(inMemory, { maxSize: '64KiB', only: ['sizes', 'source-error'] }),
  async routes() {
    const maxSize = '256KiB';
    const saving =
      ({ folder }) =>
      (request, response) => {
        const file = fs.createWriteStream(path.join(folder, randomUUID()));
        pipeline(request, file).then(
          () => response.end(),
          () => response.destroy(),
        );
      };
    await net.checkUploadRoute(saving, { maxSize });
    const sending = (data) => (_, response) => pipeline(data.stream(), response).catch(() => {});
    await net.checkDownloadRoute(sending, { maxSize });
    await net.checkDownloadClient((url) => fetch(url), { maxSize });
  },
  async servers() {
    await closing(await net.serve(data), async ({ url }) => {
      await verify(await fetch(url), data);
      await closing(await net.proxy(url), async (proxy) => verify(await fetch(proxy.url), data));
      await closing(net.httpStore(url), async (store) => verify(await store.get('a'), data));
    });
  },
};

async function makeCalls() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'calls-'));
  // Node's own warnings about its flags come first.
  await new Promise(setImmediate);
  process.on('warning', (warning) => console.log(`warning: ${warning.message}`));
  for (const [name, call] of Object.entries(CALLS)) {
    await call(folder).catch((error) => console.log(`${name}: ${error.stack}`));
  }
  fs.rmSync(folder, { recursive: true });
}

function inWorker() {
  const worker = new Worker(__filename);
  const files = [];
  // These take the numbers that the worker has used.
  worker.on('message', () => {
    while (files.length < 64) files.push(fs.openSync(__filename));
    worker.postMessage('exit');
  });
  worker.on('exit', () => (files.forEach((fd) => fs.fstatSync(fd)), console.log('done')));
}

if (!isMainThread) {
  const { parentPort } = require('node:worker_threads');
  makeCalls().then(() => parentPort.once('message', () => {}).postMessage('over'));
} else if (process.argv[2] === 'worker') inWorker();
else makeCalls().then(() => console.log('done'));
