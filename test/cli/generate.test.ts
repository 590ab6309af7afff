import { isUtf8 } from 'node:buffer';
import { readdirSync, readFileSync } from 'node:fs';
import { fixture } from 'streamproof';
import t from 'tap';
import { onLinux, opensslBytes, until, workplace } from '../support/cli';

const seven = opensslBytes(7, 300_000);

t.test('writes the bytes that openssl makes, at sizes as people type them', async (t) => {
  const { run } = workplace({}, { bare: true });
  for (const [size, length] of Object.entries({ '64k': 65536, '0.3mb': 3e5, '1.5 KiB': 1536 })) {
    const { code, bytes, stderr } = await run('generate', '--size', size, '--seed', '7');
    t.same([code, stderr], [0, '']);
    t.ok(bytes.equals(seven.subarray(0, length)), size);
  }
  const part = await run('generate', '--seed=7', '--offset=1001', '--size=50', '-o', '-');
  t.same(part.bytes, seven.subarray(1001, 1051));
});

t.test('makes each fixture as the library does, and verifies it', async (t) => {
  const { shell, path } = workplace();
  const options = { size: 5001, seed: 3 };
  for (const [flags, data] of [
    ['compressible --ratio 2.5', fixture.compressible({ ...options, ratio: 2.5 })],
    ['TEXT --newline CRLF', fixture.text({ ...options, newline: '\r\n' })],
    ["text --newline '\\n'", fixture.text(options)],
    ['utf8 --newline crlf', fixture.utf8({ ...options, newline: '\r\n' })],
    ['alpha', fixture.alpha(options)],
    ['digits', fixture.digits(options)],
    ['zeros', fixture.zeros({ size: 5001 })],
    ["repeat --pattern 'é$x'", fixture.repeat('é$x', { size: 5001 })],
    ['mt19937', fixture.mt19937(options)],
  ]) {
    const args = `--size 5001 --seed 3 --fixture ${flags}`;
    const line = `streamproof generate ${args} | tee out | NODE_OPTIONS= streamproof verify ${args}`;
    t.equal((await shell(line)).code, 0, flags);
    t.ok(readFileSync(path('out')).equals(await data.bytes()));
  }
});

t.test('parts of text join up, and either ending of text is right', async (t) => {
  const { run, feed } = workplace();
  const long = await fixture.text({ size: 8192 }).bytes();
  const cut = long.findIndex((byte) => byte >= 0xf0) + 3;
  const text = ['--fixture', 'text'];
  const { bytes: whole } = await run('generate', ...text, `--size=${cut}`);
  const { bytes: first } = await run('generate', ...text, `--size=${cut}`, '--offset=0');
  const { bytes: second } = await run('generate', ...text, '--size=99', `--offset=${cut}`);
  t.same([isUtf8(whole), isUtf8(first)], [true, false]);
  t.same(Buffer.concat([first, second]), long.subarray(0, cut + 99));

  const damaged = Buffer.concat([whole.subarray(0, -1), Buffer.of(0)]);
  for (const flags of [[], [`--size=${cut}`]]) {
    t.equal((await feed(whole, 'verify', ...text, ...flags)).code, 0);
    t.equal((await feed(first, 'verify', ...text, ...flags)).code, 0);
    t.equal((await feed(damaged, 'verify', ...text, ...flags)).code, 1);
  }
  t.equal((await feed(second, 'verify', ...text, `--offset=${cut}`)).code, 0);
  t.equal((await feed(first, 'verify', ...text, `--size=${cut + 1}`)).code, 1);
});

t.test('a closed pipe ends it quietly', async (t) => {
  const { code, bytes, stderr } = await workplace().shell(
    'streamproof generate --seed 7 | head -c 10',
  );
  t.same([code, bytes, stderr], [0, seven.subarray(0, 10), '']);
});

t.test('loses nothing on a pipe that does not block', async (t) => {
  const unblock = 'data:text/javascript,process.stdout';
  const line = `node --import '${unblock}' "$MAIN" generate --seed 7 --size 300kB | (sleep 1; cat)`;
  t.ok((await workplace().shell(line)).bytes.equals(seven));
});

t.test('-o replaces a file only with --force, whatever its name', async (t) => {
  const name = `-a "b" '$HOME' $(c)`;
  const { run, path, cwd } = workplace({ [name]: 'good' });
  const args = ['generate', '--size=1000', '--seed=7', '-o', name];
  t.match(await run(...args), { code: 2, stderr: 'already exists: add --force' });
  t.equal(readFileSync(path(name), 'utf8'), 'good');
  t.equal((await run(...args, '--force')).code, 0);
  t.same(readFileSync(path(name)), seven.subarray(0, 1000));
  t.same(readdirSync(cwd), [name]);
  t.equal((await run('verify', '--size=1000', '--', name)).code, 0);
});

t.test('will not fill a disk for want of --size', async (t) => {
  for (const target of ['-o out', '> out']) {
    const line = `ulimit -f 10000; streamproof generate ${target}`;
    t.match(await workplace().shell(line), { code: 2, stderr: 'needs --size' });
  }
});

t.test('a write that fails is an I/O error, and keeps the good file', onLinux, async (t) => {
  const { shell, path, cwd } = workplace({ good: 'good' }, { bare: true });
  for (const [line, words] of [
    ['--size 1m > /dev/full', 'standard output: no space left on device'],
    ['--size 1m -o /dev/full', "'/dev/full': no space left on device"],
    ['--size 1m -o missing/out', "'missing/out': no such file or directory"],
    ['--size 9m -o good --force', "'good': file too large"],
    ['--size 9m -o new', "'new': file too large"],
    // Only the last write falls short.
    ['--size 8193k > ../cut-short', 'file too large'],
  ]) {
    const result = await shell(`ulimit -f 8192; streamproof generate ${line}`);
    t.match(result, { code: 2, stderr: words }, line);
  }
  t.same(readdirSync(cwd), ['good']);
  t.equal(readFileSync(path('good'), 'utf8'), 'good');
});

t.test('an interrupt keeps the good file, and leaves no draft', async (t) => {
  for (const signal of ['SIGINT', 'SIGTERM']) {
    const { start, path, cwd } = workplace({ good: 'good' });
    const { child, done } = start('generate', '--fixture=text', '--size=20g', '-fo', 'good');
    await until(() => readdirSync(cwd).length > 1);
    child.kill(signal);
    t.has(await done, { signal, stderr: '' });
    t.same(readdirSync(cwd), ['good']);
    t.equal(readFileSync(path('good'), 'utf8'), 'good');
  }
});

t.test('Ctrl-C ends it while its reader is stalled', async (t) => {
  const { child, done } = workplace({}, { bare: true }).start('generate');
  child.stdout.once('data', () => {
    child.stdout.pause();
    child.kill('SIGINT');
  });
  t.equal((await done).signal, 'SIGINT');
});

t.test('-o writes straight to a named pipe', async (t) => {
  const line = 'mkfifo p; head -c 10 p & streamproof generate --seed 7 -o p && wait && test -p p';
  const { code, bytes, stderr } = await workplace().shell(line);
  t.same([code, bytes, stderr], [0, seven.subarray(0, 10), '']);
});
