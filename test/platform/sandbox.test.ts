import { access, promises, readFile, readFileSync, stat } from 'node:fs';
import { promisify } from 'node:util';
import t from 'tap';
import { openSandboxes } from '../../dist/platform/node/sandbox';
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
