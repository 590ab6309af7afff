// rand, randu, randn and constant.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { randu } from 'streamproof/random';
import t from 'tap';
import { onLinux, opensslBytes, workplace } from '../support/cli';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const MT19937 = '4a4b39e113fdbf7ac8d984f3cf45bc497dc68cc04b3d6c6292d694a07b4f0dbd';

// From the commands of @stdlib/random 0.4.1, with `--seed 1234 -n 4 --snapshot`: the first number,
// the digest of the snapshot, and the first number that `--state` then gives.
const STDLIB = [
  ['randu', 'mt19937', '0.1915194503788923', MT19937, '0.7799758081188035'],
  [
    'randu',
    'minstd',
    '0.009657739204967151',
    '53d9c6634f0cc246f2aa7f61d4dc5e863b9ff323d179cadb54087d580b8fd658',
    '0.4347709663536129',
  ],
  [
    'randu',
    'minstd-shuffle',
    '0.6619843907300238',
    'cd6295c96512773949bd25c8e936206b897a147e538dd701fcccc73f7c55cbeb',
    '0.4110335907070279',
  ],
  [
    'randn',
    'improved-ziggurat',
    '-1.1834901329707732',
    'e9b3105f7d2cf3eddee133af6aea2c7afd22cb256dd7fcb1ec406f63563d5cae',
    '-0.8211207634236376',
  ],
  ['randn', 'box-muller', '-1.262034233027712', MT19937, '0.6978805021235138'],
];

/** The text of `randu --seed 5`, from the number at `index` on. */
function uniformText(index, count) {
  const draw = randu.factory({ seed: 5 });
  const lines = Array.from({ length: index + count }, () => `${draw()}\n`);
  return lines.slice(index).join('');
}

t.test("numbers and snapshots are stdlib's, byte for byte", async (t) => {
  const { run, path } = workplace();
  for (const [command, name, first, digest, fifth] of STDLIB) {
    const args = [command, '--name', name];
    const { stdout } = await run(...args, '--seed=1234', '-n4', '--snapshot=s');
    t.match(stdout, new RegExp(`^${first}\n(.+\n){3}$`), name);
    t.equal(sha256(readFileSync(path('s'))), digest);
    t.equal((await run(...args, '--state=s', '--seed=9', '--iter=1')).stdout, `${fifth}\n`);
  }
  const list = await run('randu', '--seed=1,2,3', '-n2', '--sep', ', ');
  t.equal(list.stdout, '0.6098612722867289, 0.8866970434146851\n');
  t.not((await run('randn', '-n1')).stdout, (await run('randn', '-n1')).stdout);
});

t.test('a snapshot resumes in the middle of a Box-Muller pair', async (t) => {
  const { run, path } = workplace();
  const randn = async (...args) => (await run('randn', '--name=box-muller', ...args)).stdout;
  let joined = await randn('--seed=1234', '-n5', '--snapshot=s');
  const stored = readFileSync(path('s'));
  t.equal(sha256(stored.subarray(0, -20)), MT19937, 'the format is frozen');
  t.equal(String(stored.subarray(-20)), 'streamproof:v1:skip1');
  t.match(await run('randn', '--state=s'), { code: 2, stderr: '--name box-muller' });
  for (const count of [4091, 4097, 1, 2]) {
    joined += await randn('--state=s', '--snapshot=s', `-n${count}`);
  }
  t.ok(joined === (await randn('--seed=1234', '-n8196')));
});

t.test('after an interrupt, a snapshot resumes with the first number not printed', async (t) => {
  const { start, run } = workplace();
  const { child, done } = start('randu', '--seed=5', '--snapshot=s');
  await new Promise((resolve) => child.stdout.once('data', resolve));
  child.stdout.pause();
  await sleep(300);
  child.kill('SIGINT');
  const { signal, stdout } = await done;
  const count = stdout.split('\n').length - 1;
  t.equal(signal, 'SIGINT');
  t.ok(stdout === uniformText(0, count));
  t.equal((await run('randu', '--state=s', '-n2')).stdout, uniformText(count, 2));
});

t.test('so it does after a closed pipe or a full disk', onLinux, async (t) => {
  const { shell, run, path } = workplace({}, { bare: true });
  const command = 'streamproof randu --seed 5 --snapshot s';
  const resumed = async () => (await run('randu', '--state=s', '-n1')).stdout;
  const closed = await shell(`${command} | head -n 1`);
  t.same([closed.code, closed.stdout, closed.stderr], [0, uniformText(0, 1), '']);
  t.ok(uniformText(1, 100_000).includes(`\n${await resumed()}`));

  t.equal((await shell(`${command} > /dev/full`)).code, 2);
  t.equal(await resumed(), uniformText(0, 1));
  t.equal((await shell(`ulimit -f 2000; ${command} > out`)).code, 2);
  const whole = readFileSync(path('out'), 'utf8').split('\n').length - 1;
  t.equal(await resumed(), uniformText(whole, 1));
});

t.test('a snapshot that cannot be written spoils nothing', onLinux, async (t) => {
  const { shell, run, path, cwd } = workplace({ s: 'good' }, { bare: true });
  const full = await shell('ulimit -f 1; streamproof randu -n 1 --snapshot s');
  t.match(full, { code: 2, stderr: "cannot write 's': file too large" });
  t.same([readdirSync(cwd), readFileSync(path('s'), 'utf8')], [['s'], 'good']);
  for (const file of ['missing/s', '.']) {
    t.has(await run('randu', '-n1', '--snapshot', file), { code: 2, stdout: '' }, file);
  }
});

t.test('a state that does not fit is refused, with the cause', onLinux, async (t) => {
  const { shell, run } = workplace({ empty: '', text: '1,3,624\n' });
  await shell('streamproof randu --name minstd -n 1 --snapshot s; head -c 9 s > cut');
  for (const [file, words] of Object.entries({
    s: 'it is for randu --name minstd',
    cut: 'cut short',
    empty: '0 bytes',
    text: 'saved as text',
    missing: 'no such file',
    '/dev/zero': 'at most 1 MiB',
  })) {
    t.match(await run('randu', '-n1', '--state', file), { code: 2, stdout: /^$/, stderr: words });
  }
});

t.test('constant repeats its value, and ends with a newline', async (t) => {
  const { shell } = workplace();
  for (const [line, text] of [
    ['beep -n 3', 'beep\nbeep\nbeep\n'],
    ["-n 2 --sep '' -- '-é$x'", '-é$x-é$x\n'],
    ['-5 --iter 3000 --sep ,', `${Array(3000).fill(-5)}\n`],
    ["'' -n 2", '\n\n'],
    ['x -n 0', '\n'],
    ['y | head -n 2', 'y\ny\n'],
  ]) {
    const { code, stdout, stderr } = await shell(`streamproof constant ${line}`);
    t.same([code, stdout, stderr], [0, text, ''], line);
  }
});

t.test("rand has randstream's modes, a seed and a rate", async (t) => {
  const { shell } = workplace();
  const rand = async (line) => {
    const { code, bytes, stderr } = await shell(`streamproof rand ${line} | head -c 100`);
    t.same([code, stderr], [0, ''], line);
    return bytes;
  };
  t.same(await rand('--seed 7'), opensslBytes(7, 100));
  t.notSame(await rand(''), await rand(''));
  t.match(String(await rand('alpha')), /^[a-z]{100}$/);
  t.same(await rand('01'), Buffer.alloc(100, Buffer.of(0, 1)));
  const started = performance.now();
  t.match(String(await rand('num 50B/s')), /^\d{100}$/);
  t.ok(performance.now() - started > 1900, 'never faster than the rate');
});
