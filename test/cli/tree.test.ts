import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fixture } from 'streamproof';
import t from 'tap';
import { until, workplace } from '../support/cli';

const FLAGS = ['--files=50', '--size=1MiB', '--seed=7'];
const tree = fixture.tree({ files: 50, size: '1MiB', seed: 7 });
const paths = [...tree].map(({ path }) => path);
const { run, start, path } = workplace();
const jsonOf = ({ stdout }) => JSON.parse(stdout);

t.test('shards write one folder at once, and together are the whole', async (t) => {
  const results = await Promise.all(
    [1, 2, 3].map((index) => run('tree', 'write', 'a b', ...FLAGS, `--shard=${index}/3`, '--json')),
  );
  t.match(
    results.map(jsonOf),
    [16, 17, 17].map((files) => ({ ok: true, files })),
  );
  t.same(await tree.verify(path('a b')), { files: 50, bytes: 2 ** 20 });
  t.match(await run('tree', 'verify', 'a b', ...FLAGS), {
    code: 0,
    stderr: "ok: 50 files with 1,048,576 bytes in 'a b' verified against fixture.tree({",
  });
  t.match(await run('tree', 'write', 'a b', ...FLAGS), { code: 2, stderr: "'a b' is not empty" });
});

t.test('every fault is in the JSON and the JUnit report, and printed with --all', async (t) => {
  await tree.writeTo(path('bad'));
  for (const name of paths.slice(1, 30)) rmSync(path(`bad/${name}`));
  writeFileSync(path('bad/<\x1b&>'), '');
  const result = await run('tree', 'verify', 'bad', ...FLAGS, '--json', '--junit=out.xml');
  t.match(result, { code: 1, stderr: /29 missing, 1 unexpected\n[^]*and 10 more[^]*add --all/ });
  t.equal(jsonOf(result).faults.length, 30);
  const xml = readFileSync(path('out.xml'), 'utf8');
  t.match(xml, 'name="streamproof tree verify" tests="30" failures="30"');
  t.match(xml, /name="&lt;\\x1b&amp;&gt;">\s+<failure message="unexpected file">/);
  const { stderr } = await run('tree', 'verify', 'bad', ...FLAGS, '--all');
  t.equal(String(stderr).match(/: missing$/gm).length, 29);
});

t.test('--extras adds to the tree, and --ignore may be repeated', async (t) => {
  mkdirSync(path('more/lost+found'), { recursive: true });
  const flags = ['more', ...FLAGS, '--extras', '--ignore', 'lost+found'];
  t.match(await run('tree', 'write', ...flags), { code: 0 });
  writeFileSync(path('more/empty/.DS_Store'), '');
  t.match(await run('tree', 'verify', ...flags, '--ignore=.DS_Store'), { code: 0 });
  rmSync(path('more/.hidden'));
  const result = await run('tree', 'verify', ...flags, '--json');
  t.match(result, { code: 1, stderr: '.hidden: missing hidden file' });
  t.same(jsonOf(result).counts, { missing: 1, unexpected: 1, damaged: 0 });
  t.match(await run('tree', 'verify', ...flags, '--ignore='), { code: 2, stderr: '--ignore must' });
});

t.test('a folder that is not there is an I/O error', async (t) => {
  const result = await run('tree', 'verify', 'absent', ...FLAGS);
  t.match(result, { code: 2, stderr: "cannot read 'absent': no such file" });
});

t.test('an interrupt leaves no part of a tree', async (t) => {
  const { child, done } = start('tree', 'write', 'big', '--files=9', '--size=50GiB');
  await until(() => existsSync(path('big')) && readdirSync(path('big')).length > 0);
  child.kill('SIGINT');
  t.same([(await done).signal, existsSync(path('big'))], ['SIGINT', false]);
});
