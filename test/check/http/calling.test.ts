import { execFile } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { TransformCheckError } from 'streamproof';
import { checkDownloadRoute, checkUploadRoute } from 'streamproof/net';
import t from 'tap';
import { outcomeOf } from '../../support/checking';
import { dial, tcpServer } from '../../support/net';
import { never, rejection } from '../../support/outcomes';
import { streaming } from '../../support/routes/downloads';
import { saving } from '../../support/routes/uploads';

const upload = ({ folder }) => saving(folder);
const quick = { only: 'baseline', maxSize: 200 };
const codesOf = ({ failures }) => failures.map(({ check, code }) => `${check} ${code}`);

t.test('bad arguments are refused, by name', async (t) => {
  const listening = createServer();
  await once(listening.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => listening.close());
  const [TYPE, VALUE] = ['ERR_INVALID_ARG_TYPE', 'ERR_INVALID_ARG_VALUE'];
  for (const [call, make, options, code, message] of [
    [checkUploadRoute, undefined, {}, TYPE, /^makeHandler must be a function/],
    [checkDownloadRoute, (req, res) => res.end(), {}, TYPE, /gives the handler, \(data\) =>/],
    [checkUploadRoute, () => ({}), {}, TYPE, /result must be a \(req, res\) listener/],
    [checkDownloadRoute, () => 'http://127.0.0.1', {}, TYPE, /result must be/],
    [checkUploadRoute, () => listening, {}, VALUE, /not listening/],
    [checkUploadRoute, 'ftp://127.0.0.1', {}, VALUE, /http or https URL/],
    [checkUploadRoute, upload, { feld: 'a' }, VALUE, /an option name/],
    [checkUploadRoute, upload, { field: '' }, VALUE, /^field/],
    [checkUploadRoute, upload, { method: 'GET' }, VALUE, /^method/],
    [checkUploadRoute, upload, { readBack: 1 }, TYPE, /^readBack/],
    [checkUploadRoute, upload, { maxSize: 0 }, VALUE, /^maxSize/],
    [checkUploadRoute, upload, { only: 'ranges' }, VALUE, /each name in only/],
    [checkUploadRoute, upload, { path: 'http://127.0.0.1/a' }, VALUE, /^path/],
    [checkUploadRoute, upload, { headers: { 'Content-Length': 1 } }, VALUE, /in headers/],
    [checkUploadRoute, upload, { headers: { a: 'b\r\nc: d' } }, 'ERR_INVALID_CHAR', /header/],
    [checkUploadRoute, upload, { replay: 'v2:sizes:1:variant=gzip' }, VALUE, /^replay/],
    [checkUploadRoute, upload, { replay: 'v2:chunking:1:variant=lookalike' }, VALUE, /^replay/],
    [checkDownloadRoute, streaming, { replay: 'v2:sizes:1:writer=tick' }, VALUE, /^replay/],
    [checkDownloadRoute, streaming, { replay: 'v2:sizes:1+2' }, VALUE, /^replay/],
  ]) {
    t.match(await rejection(call(make, options)), { code, message });
  }
});

t.test('what goes wrong around the route is a failure of the plain run', async (t) => {
  const cause = new Error('no app');
  const error = await rejection(checkUploadRoute(() => Promise.reject(cause)));
  t.ok(error instanceof TransformCheckError);
  t.match(error.failures, [
    { check: 'baseline', message: /^makeHandler failed/, snippet: undefined },
  ]);
  t.equal(error.failures[0].cause, cause);
  t.match(outcomeOf(error, 'abort'), { status: 'skipped', reason: 'the plain run fails' });

  const notHttp = await tcpServer(t, (socket) => socket.end('220 mail\r\n'));
  for (const [make, options, message] of [
    [() => never, { timeout: 40 }, /makeHandler never settled/],
    [upload, { readBack: () => undefined }, /readBack failed with TypeError/],
    [upload, { readBack: () => new ReadableStream(), timeout: 400 }, /readBack never settled/],
    [notHttp.replace('tcp', 'http'), {}, /not HTTP at '220 mail'/],
    [notHttp.replace('tcp', 'https'), {}, /nothing answers at https:/],
    [() => ({ fetch() {} }), {}, /fetch's result must be a Response/],
  ]) {
    t.match(await rejection(checkUploadRoute(make, options)), { message });
  }
});

t.test(
  'a route that stops reading, or never stops answering, is no hang of the call',
  async (t) => {
    const deaf = (context) => (req, res) =>
      req.headers['content-length'] < 1000 && upload(context)(req, res);
    const replay = 'v2:sizes:40000000';
    t.match(await rejection(checkUploadRoute(deaf, { replay, timeout: 400 })), {
      message: /stopped reading/,
    });
    const block = Buffer.alloc(2 ** 20);
    const endless = () => (req, res) => res.on('drain', () => res.write(block)).write(block);
    t.same(codesOf(await rejection(checkUploadRoute(endless))), ['baseline http-endless']);
    const ticking = () => async (req, res) => {
      while (!res.destroyed) await new Promise((go) => res.write('.', () => setImmediate(go)));
    };
    const error = await rejection(checkUploadRoute(ticking, { timeout: 100 }));
    t.match(error.message, /goes on past the checker's limit of 1,500 ms/);
  },
);

t.test('a throw from any listener or timer fails the call, and never the process', async (t) => {
  const slip = () => {
    throw new Error('a slip');
  };
  for (const arm of [
    (req, res) => res.on('close', slip),
    (req) => req.socket.on('close', slip),
    (req) => req.on('data', slip),
    () => setTimeout(slip, 60),
  ]) {
    const make = (context) => createServer(upload(context)).on('request', arm);
    t.same(codesOf(await rejection(checkUploadRoute(make, quick))), ['baseline http-escape']);
  }
});

t.test('one server may serve every run, and is left as it was', async (t) => {
  let handler;
  const server = createServer((req, res) => handler(req, res));
  const state = () => [
    server.listening,
    Object.hasOwn(server, 'emit'),
    ...['connection', 'request'].map((name) => server.listenerCount(name)),
  ];
  const before = state();
  await checkUploadRoute((context) => ((handler = upload(context)), server), quick);
  t.same(state(), before);
});

t.test('servers and folders are gone however the call ends', async (t) => {
  const read = fs.read;
  for (const ending of ['passes', 'fails', 'is aborted', 'has a throwing onProgress']) {
    const controller = new AbortController();
    const [folders, urls] = [[], []];
    const make = (data) => async (req, res) => {
      folders.push(data.folder);
      urls.push(data.url, `http://${req.headers.host}`);
      if (ending === 'fails') return res.end();
      if (ending === 'is aborted') controller.abort();
      // After an abort this rejects, a moment after the run.
      await new Promise((resolve) => setTimeout(resolve, ending === 'is aborted' ? 50 : 0));
      void pipeline(fs.createReadStream(data.file), res);
    };
    const onProgress = ({ runs }) => {
      if (runs > 1 && ending.includes('onProgress')) throw new RangeError();
    };
    const options = { ...quick, signal: controller.signal, onProgress };
    const { name } = await checkDownloadRoute(make, options).catch((error) => error);
    t.equal(
      name,
      {
        fails: 'TransformCheckError',
        'is aborted': 'AbortError',
        passes: undefined,
        'has a throwing onProgress': 'RangeError',
      }[ending],
    );
    t.notOk(fs.existsSync(dirname(folders[0])), ending);
    for (const url of urls.slice(-2))
      t.match(await once(dial(url), 'error'), [{ code: 'ECONNREFUSED' }]);
  }
  t.equal(fs.read, read);
});

t.test('one fault does not fail every check, and several causes are all told', async (t) => {
  const noGzip = (data) => (req, res) =>
    req.headers['accept-encoding'] === 'gzip'
      ? res.writeHead(500).end()
      : streaming(data)(req, res);
  const error = await rejection(
    checkDownloadRoute(noGzip, { only: ['baseline', 'sizes'], maxSize: 1 }),
  );
  t.same(codesOf(error)[0], 'baseline http-status');
  await t.resolves(checkDownloadRoute(noGzip, { only: 'ranges', maxSize: 100 }));

  const careless = (data) => (req, res) => {
    const source = data.stream();
    source.once('data', () => source.on('error', () => res.end())).pipe(res);
  };
  const [{ code, others }] = (
    await rejection(checkDownloadRoute(careless, { only: 'source-error' }))
  ).failures;
  t.same([code, ...others.map((other) => other.code)], ['download-clean-end', 'http-escape']);
});

t.test('after one hang, a route that is still busy is neither waited out nor passed', async (t) => {
  const stuck = (data) => (req, res) => {
    const timer = setInterval(() => {}, 50);
    res.on('close', () => clearInterval(timer));
    if (data.size !== 1 && !req.headers.range) streaming(data)(req, res);
  };
  const error = await rejection(
    checkDownloadRoute(stuck, { only: ['sizes', 'ranges'], timeout: 500 }),
  );
  t.same(codesOf(error), ['sizes http-hang']);
  t.match(outcomeOf(error, 'ranges'), { status: 'skipped', reason: /not waited out/ });
});

t.test('the checker loads on first use, prints nothing, and works in a worker', async (t) => {
  const program = `
    const isLoaded = () => Object.keys(require.cache).some((file) => /check.http/.test(file));
    const { checkUploadRoute } = require('streamproof/net');
    const wasLoaded = isLoaded();
    const { saving } = require('./test/support/routes/uploads');
    checkUploadRoute(({ folder }) => saving(folder), { only: ['abort', 'leaks'], maxSize: 200 })
      .then(({ checks }) => console.log(wasLoaded, isLoaded(), checks.filter(({ status }) => status === 'passed').length));`;
  const inWorker = `new (require('node:worker_threads').Worker)(${JSON.stringify(program)}, { eval: true })`;
  t.same(await promisify(execFile)(process.execPath, ['--eval', inWorker], { env: {} }), {
    stdout: 'false true 2\n',
    stderr: '',
  });
});

t.test('looking for leaks does not keep require from following a link', async (t) => {
  const root = fs.realpathSync(t.testdir({ 'real.js': '' }));
  const resolved = new Set();
  let links = 0;
  const resolving = (context) => (req, res) => {
    const link = `${root}/link-${links++}.js`;
    fs.symlinkSync('real.js', link);
    req.on('end', () => resolved.add(require.resolve(link)));
    upload(context)(req, res);
  };
  await checkUploadRoute(resolving, { only: 'leaks', maxSize: 200 });
  t.same([...resolved], [`${root}/real.js`]);
});
