import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { chosenStore } from '../../dist/cli/stores/choice';
import { onLinux, until, workplace } from '../support/cli';
import { memoryStore, storeServer } from '../support/stores';

const SMALL = ['--part-size=4000', '--max-size=10000'];
const FILES = ['--put', 'cat > "objects/$KEY"', '--get', 'cat "objects/$KEY"'];
const DELETE = ['--delete', 'rm -f "objects/$KEY"'];

function withFolder(options?) {
  const place = workplace({}, options);
  mkdirSync(place.path('objects'));
  return { ...place, left: () => readdirSync(place.path('objects')) };
}

t.test('the shards of a URL together are the whole', async (t) => {
  const { run } = workplace();
  const requestsOf = async (...flags) => {
    const [store, seen] = [memoryStore(), []];
    const url = await storeServer(t, store, ({ method, headers }) => {
      const { authorization, range, 'content-length': length } = headers;
      seen.push([method, authorization, range, length].join());
    });
    const args = [url, ...SMALL, '--header', 'Authorization: abc', '--json', ...flags];
    const { code, stdout } = await run('store', ...args, '--only=baseline,overwrite,isolation');
    t.same([code, store.objects.size], [0, 0]);
    return { seen, result: JSON.parse(stdout as string) };
  };
  const [whole, first, second] = await Promise.all([
    requestsOf(),
    requestsOf('--shard=1/2'),
    requestsOf('--shard=2/2'),
  ]);
  const baseline = ['PUT,abc,,3600', 'GET,abc,,', 'DELETE,abc,,'];
  t.same(second.seen.splice(0, 3), baseline, 'each shard has the baseline');
  t.same([...first.seen, ...second.seen].sort(), whole.seen.toSorted());
  t.ok(second.seen.length > whole.seen.length / 4);
  t.match(second.result, { ok: true, shard: '2/2', failures: [] });
});

t.test('commands get their key, size and range as variables', async (t) => {
  const { run, left } = withFolder();
  const put = 'cat > "objects/$KEY" && test "$(wc -c < "objects/$KEY")" -eq "$SIZE"';
  const range = 'tail -c "+$((START + 1))" "objects/$KEY" | head -c "$((END - START))"';
  const args = [...FILES, ...DELETE, '--max-size=300', '--put', put, '--get-range', range];
  const only = ['--only=ranges,source-error', '--also=memory'];
  const { code, stderr } = await run('store', ...args, ...only);
  t.match(
    stderr,
    /ranges +passed[^]*source-error +passed[^]*memory +skipped: .*another process[^]*only that a retry/,
  );
  t.same([code, left()], [0, []]);
});

t.test('a failure has exit code 1, JSON, JUnit and a replay', async (t) => {
  const { run, path } = withFolder();
  const appending = ['store', ...FILES, '--put', 'cat >> "objects/$KEY"'];
  const flags = ['--only=overwrite,ranges', '--json', '--junit=report.xml'];
  const { code, stdout, stderr } = await run(...appending, ...SMALL, ...flags);
  const { failures } = JSON.parse(stdout as string);
  t.match({ code, failures }, { code: 1, failures: [{ check: 'overwrite' }] });
  t.match(stderr, /ranges +skipped: it needs --get-range/);
  t.match(readFileSync(path('report.xml'), 'utf8'), /name="overwrite">\s*<failure /);
  const again = await run(...appending, '--replay', failures[0].replay);
  t.match(again, { code: 1, stderr: 'overwrite: over an object of 3,600 bytes' });
});

t.test('on Windows, a variable that cmd.exe would not expand is refused', async (t) => {
  const platform = Object.getOwnPropertyDescriptor(process, 'platform');
  Object.defineProperty(process, 'platform', { value: 'win32' });
  try {
    t.throws(() => chosenStore(undefined, { put: 'up %KEY%', get: 'down ${KEY}' }), {
      message: /--get is run by cmd.exe: write %KEY% in place of \$\{KEY\}/,
    });
    t.ok(chosenStore(undefined, { put: 'up %KEY%', get: 'down %KEY% $KEYS' }));
  } finally {
    Object.defineProperty(process, 'platform', platform);
  }
});

t.test('broken commands fail each check that can fail', async (t) => {
  const { run } = withFolder();
  const object = '"objects/$KEY"';
  const locking = `mkdir ${object}.lock && cat > ${object} && rmdir ${object}.lock`;
  const cases = [
    ['sizes', `cat > ${object} && test -s ${object}`],
    ['ranges', `cat > ${object}`, '--get-range', `tail -c "+$((START + 1))" ${object}`],
    ['isolation', `cat > objects/draft && cp objects/draft ${object}`],
    ['source-error,source-close', locking],
    ['short-source,atomic', `cat > ${object}`],
  ];
  const testOne = async ([only, put, ...more]: string[]) => {
    const args = [...FILES, '--max-size=5000', '--put', put, ...more, '--only', only, '--json'];
    const { failures } = JSON.parse((await run('store', ...args)).stdout as string);
    t.equal(failures.map(({ check }) => check).join(), only);
  };
  await Promise.all(cases.map(testOne));
});

t.test('a command that keeps the lock of a reader that has left fails', async (t) => {
  const get = 'mkdir "objects/$KEY.lock" && cat "objects/$KEY" && rmdir "objects/$KEY.lock"';
  const replay = '--replay=v2:slow-consumer:1000003:variant=leaving';
  const result = await withFolder().run('store', ...FILES, '--get', get, replay);
  t.match(result, { code: 1, stderr: 'slow-consumer: with readers that leave early' });
});

t.test('a command that fails shows its exit code and last words', async (t) => {
  const { run } = withFolder();
  const [put, get] = await Promise.all([
    run('store', ...FILES, '--put', 'echo no room >&2; exit 3'),
    run('store', ...FILES, '--get', 'cat "objects/$KEY"; exit 4'),
  ]);
  t.match(put, { code: 1, stderr: /baseline: put of .* 3\n.*no room/ });
  t.match(get, { code: 1, stderr: /baseline: after 10,007 bytes, get of .* 4/ });
});

t.test('Ctrl-C deletes what was made', async (t) => {
  const { start, left } = withFolder({ bare: true });
  const { child, done } = start('store', ...FILES, ...DELETE, '--get', 'sleep 60');
  await until(() => left().length > 0);
  child.kill('SIGINT');
  t.same([(await done).signal, left()], ['SIGINT', []]);
});

t.test('a terminal shows the check that is running', onLinux, async (t) => {
  const { terminal } = withFolder({ bare: true });
  const line = `streamproof store --only baseline --put 'sleep 1; cat > o' --get 'cat o'`;
  t.match(await terminal(line), { code: 0, stdout: /checking: baseline, \d runs?, 1?\ds/ });
});

t.test('bad usage has exit code 2', async (t) => {
  const { run } = workplace();
  const url = await storeServer(t, memoryStore());
  for (const [args, stderr] of [
    [['--put', 'cat'], 'give a URL, or both --put and --get'],
    [[url, '--get', 'cat'], 'a URL does not go with --get'],
    [['objects'], 'must start with http://'],
    [[url, '--header', 'secret'], 'each --header must be one line'],
  ] as const) {
    t.match(await run('store', ...args), { code: 2, stderr });
  }
});
