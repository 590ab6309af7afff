import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs, { openSync } from 'node:fs';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import t from 'tap';
import { describeLeak, findLeaks } from '../../dist/check/running/leaks';
import { openSandboxes } from '../../dist/platform/node/sandbox';

const sandboxes = openSandboxes();
const server = net.createServer((socket) => socket.on('error', () => {}).resume());
t.before(() => once(server.listen(0, '127.0.0.1'), 'listening'));
t.teardown(() => (sandboxes.close(), void server.close()));

const file = fs.realpathSync('package.json');
const when = async (emitter, event) => (await once(emitter, event), emitter);
const closing = (method) => (one) => once(one[method](), 'close');
const listening = () => when(net.createServer().listen(0, '127.0.0.1'), 'listening');

/** Each is [kind, what, open, close]. */
const RESOURCES = {
  'fs.open': ['file', file, () => promisify(fs.open)(file, 'r'), fs.closeSync],
  openSync: ['file', file, () => openSync(file, 'r'), fs.closeSync],
  FileHandle: ['file', file, () => fs.promises.open(file), (handle) => handle.close()],
  ReadStream: ['file', file, () => when(fs.createReadStream(file), 'open'), closing('destroy')],
  socket: [
    'socket',
    /^to 127.0.0.1:\d+$/,
    () => when(net.connect(server.address().port, '127.0.0.1'), 'connect'),
    closing('destroy'),
  ],
  server: ['server', /^on port \d+$/, listening, closing('close')],
  child: [
    'child process',
    'sleep 60',
    () => spawn('sleep', ['60'], { stdio: 'ignore' }),
    (child) => (child.kill(), once(child, 'close')),
  ],
  interval: ['repeating timer', 'every 999 ms', () => setInterval(() => {}, 999), clearInterval],
  zlib: ['zlib stream', 'Gzip', () => zlib.createGzip(), closing('destroy')],
  watcher: ['watcher', undefined, () => fs.watch(file), (watcher) => watcher.close()],
};

function tracked() {
  const sandbox = sandboxes.create(t.error);
  sandbox.trackResources();
  return sandbox;
}

for (const [name, [kind, what, open, close]] of Object.entries(RESOURCES)) {
  t.test(`${name} is listed for its own sandbox, until it is closed`, async (t) => {
    const [sandbox, other] = [tracked(), tracked()];
    const [opened, theirs] = await Promise.all([
      sandbox.run(open),
      open(),
      other.run(() => sleep(5)),
    ]);
    const [resource, ...rest] = sandbox.openResources();
    t.match(
      resource,
      what && (kind !== 'file' || process.platform === 'linux') ? { kind, what } : { kind },
    );
    if (name !== 'openSync' && name !== 'server') t.match(resource.where, /resources\.test/);
    t.strictSame([rest, other.openResources()], [[], []]);
    await close(opened);
    t.strictSame(sandbox.openResources(), []);
    await close(theirs);
  });
}

t.test('nothing is known of a sandbox that is not tracked', async (t) => {
  t.equal(sandboxes.create(t.error).openResources(), undefined);
});

t.test('a timeout repeats only if it is set again and again', async (t) => {
  const sandbox = tracked();
  await new Promise((done) => {
    let rounds = 0;
    const again = () => (setTimeout(again, 1), ++rounds === 80 && done());
    sandbox.run(() => (again(), setTimeout(() => {}, 9999).unref()));
  });
  t.match(sandbox.openResources(), { length: 1, 0: { what: 'every 1 ms' } });
  sandbox.closeResources('repeating timer');
  t.strictSame(sandbox.openResources(), []);
});

const leaksOf = (action) =>
  findLeaks({
    async repeat(track) {
      const sandbox = sandboxes.create(t.error);
      track(sandbox);
      await sandbox.run(action);
    },
  });

t.test('what grows with the repeats is a leak', async (t) => {
  const names = ['FileHandle', 'socket', 'server', 'child', 'interval', 'zlib', 'watcher'];
  const leaks = await leaksOf(() => Promise.all(names.map((name) => RESOURCES[name][2]())));
  t.strictSame(
    leaks.map(({ kind, count, repeats }) => [kind, count, repeats]).sort(),
    names.map((name) => [RESOURCES[name][0], 24, 24]).sort(),
  );
  t.match(
    describeLeak(leaks.find(({ kind }) => kind === 'zlib stream')),
    /^24 zlib streams \(Gzip\) left open by 24 repeats, opened at .*resources\.test.*:\d+:\d+$/,
  );
});

t.test('a pool, a cache and a late close are no leak', async (t) => {
  const [pool, cache] = [[], []];
  const actions = [
    () => pool.length < 64 && pool.push(zlib.createGzip()),
    () => cache.push(openSync(file, 'r')) > 100 && fs.closeSync(cache.shift()),
    () => void setTimeout(clearInterval, 300, RESOURCES.interval[2]()),
  ];
  t.strictSame(await Promise.all(actions.map(leaksOf)), [[], [], []]);
  cache.forEach((fd) => fs.closeSync(fd));
});
