import { EventEmitter, once } from 'node:events';
import { access, promises, readFile, readFileSync, stat } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { promisify } from 'node:util';
import t from 'tap';
import { hasPendingTurn, openSandboxes } from '../../dist/platform/node/sandbox';
import { workplace } from '../support/cli';

const load = (path) => `require(${JSON.stringify(require.resolve(path))})`;
const STREAMPROOF = load('../../dist');
const HOOKS = load('../support/process-hooks');
const { shell } = workplace({
  'hooks.js': `const hooks = ${HOOKS};
    hooks.othersErrorsAreLeftAlone(${STREAMPROOF})
      .then(() => hooks.hooksHideNothing(${STREAMPROOF}))
      .then(() => console.log('done'), console.log);`,
  'rejects.js': `const { PassThrough } = require('node:stream');
    if (process.argv[2]) Promise.reject(new Error('not theirs'));
    const make = () => new PassThrough().on('finish', async () => process.argv[2] || null.x);
    ${STREAMPROOF}.checkTransform(make, { input: 'ab' }).catch((error) => console.log(error.code));`,
});
const host = '127.0.0.1';
t.jobs = 2;

t.test('no hook hides a throw, and the errors of others reach the process', async (t) => {
  t.match(await shell('node hooks.js'), { code: 0, stdout: /^done\n$/ });
});

t.test('a rejection from before the call still ends the process', async (t) => {
  t.match(await shell('node rejects.js early'), { code: 1, stdout: /^$/, stderr: 'not theirs' });
});

t.test('a rejection fails in every mode', async (t) => {
  for (const mode of ['strict', 'none', 'warn-with-error-code']) {
    const outcome = await shell(`node --unhandled-rejections=${mode} rejects.js`);
    t.match(outcome, { code: 0, stdout: 'ERR_TRANSFORM_CHECK' }, mode);
  }
});

t.test('a file operation is waited for, however long it takes', async (t) => {
  const sandboxes = openSandboxes();
  for (const start of [() => new Promise((done) => stat('.', done)), () => promises.stat('.')]) {
    const ending = sandboxes.create(t.error).run(start);
    t.ok(sandboxes.hasWorkDue(1));
    await ending;
    t.notOk(sandboxes.hasWorkDue(1));
  }
  sandboxes.close();
});

t.test('a file callback can be made late, with its own results', async (t) => {
  const sandboxes = openSandboxes();
  const sandbox = sandboxes.create(t.error);
  let lateLeft = 1;
  sandbox.delayFileCallbacks(() => lateLeft-- > 0);
  const missing = new Promise((done) => sandbox.run(() => access('no such file', done)));
  t.ok(sandboxes.hasWorkDue(1000));
  await sandbox.run(() => promises.stat('.'));
  t.match(await missing, { code: 'ENOENT' });
  t.same([...sandbox.waits].sort(), ['io', 'timer'], 'a timer held it back');

  lateLeft = Infinity;
  const files = [__filename, 'package.json'];
  const read = (file) => sandbox.run(() => promisify(readFile)(file));
  t.same(
    await Promise.all(files.map(read)),
    files.map((file) => readFileSync(file)),
  );
  sandboxes.close();
});

t.test("closing takes away our hooks, and leaves others'", async (t) => {
  const before = [process.emit, process._fatalException];
  openSandboxes().close();
  t.strictSame([process.emit, process._fatalException], before);

  const sandboxes = openSandboxes();
  const wrapped = process.emit;
  const theirs = (...args) => wrapped.apply(process, args);
  sandboxes.create(t.error).run(() => (process.emit = theirs));
  sandboxes.close();
  t.equal(process.emit, theirs);
  process.once('news', (news) => t.equal(news, 1));
  t.equal(process.emit('news', 1), true);
  process.emit = before[0];
});

t.test('a sandbox tells what is pending, and when its own timer has fired', async (t) => {
  const sandboxes = openSandboxes();
  const [sandbox, other] = [sandboxes.create(t.error), sandboxes.create(t.error)];
  const events = [];
  const idle = { timer: false, file: false, otherIo: false };
  sandbox.run(() => sandbox.aside(() => setTimeout(() => events.push('ours'), 1)));
  other.run(() => setTimeout(() => events.push('theirs'), 1));
  t.strictSame(sandbox.pending(), idle);

  sandbox.run(() => setTimeout(async () => (events.push('own'), await 0, events.push('job')), 20));
  t.match([sandbox.pending(), sandbox.pending(19)], [{ timer: true }, idle]);
  await new Promise((done) => sandbox.afterNextTimer(() => done(events.push('told'))));
  t.strictSame(events, ['ours', 'theirs', 'own', 'told', 'job']);

  const reading = sandbox.run(() => promises.readFile(__filename));
  t.strictSame(sandbox.pending(), { ...idle, file: true });
  await reading;
  t.strictSame(sandbox.pending(), idle);
  sandboxes.close();
});

t.test('an error on a connection belongs to the sandbox that started the server', async (t) => {
  const error = new Error('in a close listener');
  const raises = [
    () => Promise.reject(error),
    () => {
      throw error;
    },
  ];
  for (const raise of raises) {
    const ways = [
      [
        http.createServer((req, res) => (req.socket.on('close', raise), res.end())),
        (port) => http.get({ host, port, agent: false }, (res) => res.resume()),
      ],
      [
        net.createServer((socket) => socket.on('data', raise)),
        (port) => net.connect(port, host).end('a'),
      ],
      [
        http2.createServer().on('stream', (stream) => stream.on('close', raise).resume().respond()),
        (port) => {
          const session = http2.connect(`http://${host}:${port}`);
          session
            .request()
            .on('error', () => {})
            .on('response', () => session.destroy());
        },
      ],
    ];
    for (const [server, visit] of ways) {
      const sandboxes = openSandboxes();
      const escape = new Promise((done) =>
        sandboxes.create(done).run(() => server.listen(0, host)),
      );
      await once(server, 'listening');
      visit(server.address().port);
      t.equal(await escape, error);
      sandboxes.close();
      server.close();
    }
  }
});

t.test('a sandbox tells when its code waits for something shared', async (t) => {
  const sandboxes = openSandboxes();
  const waitsOf = async (work) => {
    const sandbox = sandboxes.create(t.error);
    await sandbox.run(async () => (await work(sandbox), sandbox.noteWake()));
    return [...sandbox.waits];
  };
  const { port1, port2 } = new MessageChannel();
  const shared = new EventEmitter();
  const ticking = setInterval(() => shared.emit('tick'), 1);
  const ownSleep = (sandbox) => new Promise((done) => sandbox.aside(() => setTimeout(done, 1)));

  t.strictSame(await waitsOf(() => once(shared, 'tick')), ['shared']);
  t.strictSame(await waitsOf(() => {}), [], 'though it began in a timer');
  t.strictSame(await waitsOf(() => port1.postMessage(1)), ['shared']);
  t.strictSame(await waitsOf(() => once(port2, 'message')), ['shared']);
  t.strictSame(
    await waitsOf(() => new Promise(setImmediate).then(() => new Promise(queueMicrotask))),
    [],
  );
  t.strictSame(await waitsOf(ownSleep), []);
  setImmediate(() => {});
  t.ok(hasPendingTurn());
  clearInterval(ticking);
  port1.close();
  sandboxes.close();
});
