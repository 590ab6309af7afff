import { existsSync, readFileSync } from 'node:fs';
import t from 'tap';
import { onLinux, until, workplace } from '../support/cli';

const { run, shell } = workplace();
// Most of their time is spent waiting.
t.jobs = 3;

async function verdict(...args) {
  const { code, stdout, stderr } = await run('roundtrip', '--json', '--size=1m', ...args);
  return { code, stderr, ...JSON.parse(stdout) };
}

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

t.test('passes real programs that give the data back', async (t) => {
  const cipher = `openssl enc -aes-128-cbc -K ${'ab'.repeat(16)} -iv ${'cd'.repeat(16)}`;
  const chain = ['gzip -1', cipher, 'base64', 'base64 -d', `${cipher} -d`, 'gzip -d'];
  const { code, stdout } = await run('roundtrip', '--json', '--size=3m', '--seed=7', ...chain);
  t.same([code, stdout], [0, '{"ok":true,"bytes":3145728,"faults":[]}\n']);
  t.match(await run('roundtrip', 'cat'), { code: 0, stderr: '16,777,216 bytes' });
  t.match(await verdict('--size=0', 'gzip | gzip -d'), { code: 0, bytes: 0 });
  t.match(await verdict('--fixture=text', '--offset=5', 'cat > f', 'cat; cat f'), { code: 0 });
  t.match(await verdict('head -c 1048576'), { code: 0 });
});

t.test('commands get pipes that they can open by name', onLinux, async (t) => {
  const copy = 'sleep 0.3; test -p /dev/stdin && cp /dev/stdin /dev/stdout';
  t.match(await verdict('--size=100', copy), { code: 0 });
  const line = 'streamproof roundtrip --size 1m gzip gunzip';
  t.equal((await shell(`mkdir tmp; TMPDIR=tmp ${line} && rmdir tmp`)).code, 0, 'and no litter');
  t.equal((await shell(`TMPDIR=missing ${line}`)).code, 0, 'or sockets, with no temporary folder');
});

t.test('wrong bytes fail, and no command is blamed for being stopped', async (t) => {
  const cut = await verdict('--size=1t', 'cat', 'head -c 1000');
  t.match(cut, { code: 1, ok: false, bytes: 1000, faults: [{ kind: 'truncated', offset: 1000 }] });
  t.equal(cut.failedCommands, undefined);
  t.match(await verdict('cat; echo'), { code: 1, faults: [{ kind: 'extra' }] });
  t.match(await verdict('yes'), { code: 1, faults: [{ kind: 'corrupt', offset: 0 }] });
});

t.test('a command that fails is named, even if the bytes match', async (t) => {
  const exit = await verdict('cat', 'cat; echo oops >&2; exit 3', 'cat');
  t.match(exit, { code: 1, ok: false, bytes: 2 ** 20, failedCommands: [{ exitCode: 3 }] });
  t.same(exit.faults, []);
  t.equal(exit.stderr, 'oops\nFAILED: command 2 (cat; echo oops >&2; exit 3) exited with code 3\n');
  for (const [commands, words] of [
    [['cat; kill -9 $$'], 'command 1 (cat; kill -9 $$) was killed by SIGKILL'],
    [['cat; exec >&-; sleep 2; exit 4'], 'exited with code 4'],
    [['cat', 'no-such-program'], 'command 2 (no-such-program) exited with code 127'],
    [['gzip -d'], 'command 1 (gzip -d) exited with code 1'],
    [['false', 'sleep 600'], 'command 1 (false) exited with code 1'],
  ]) {
    t.match(await verdict(...commands), { code: 1, error: words, stderr: words });
  }
});

t.test('--timeout ends a stalled run, and not a slow one', async (t) => {
  const stalled = await verdict('--timeout=2', 'cat', 'sleep 600', 'cat');
  t.match(stalled, { code: 1, error: /timed out.* 2,000 ms.* command 2 \(sleep 600\)/ });
  const lingering = await verdict('--timeout=2s', 'cat; exec sleep 600 >&-');
  t.match(lingering, { code: 1, error: 'did not exit' });
  const slow = 'for i in 1 2 3 4 5 6 7 8; do sleep 0.5; dd bs=1 count=1 2>/dev/null; done';
  t.match(await verdict('--timeout=3', '--size=8', slow), { code: 0 });
});

t.test('no process outlives the run', onLinux, async (t) => {
  const brood = [
    'sleep 600 & echo $! >> new',
    "(trap '' TERM; exec sleep 600) & echo $! >> new",
    '(setsid sleep 600 & echo $! >> new)',
    'timeout 600 sleep 600 & echo $! >> new',
    'echo $$ >> new; mv new pids',
  ].join('\n');
  for (const [how, last, expected] of [
    ['a held output', 'cat', { code: 1, stderr: /command 1 .* holds its output open/ }],
    ['a pass', 'cat', { code: 0 }],
    ['a mismatch', 'yes', { code: 1 }],
    ['SIGINT', 'sleep 600', { signal: 'SIGINT' }],
    ['SIGTERM', 'sleep 600', { signal: 'SIGTERM' }],
    ['SIGKILL', 'sleep 600', { signal: 'SIGKILL' }],
  ]) {
    const { start, path } = workplace();
    // Input comes only once the run is fully set up.
    const quiet = how === 'a pass' ? '>/dev/null' : '';
    const command = `dd bs=1 count=1 2>/dev/null\n{ ${brood}\n} ${quiet}\n${last}`;
    const { child, done } = start('roundtrip', '--size=1m', command, 'cat');
    await until(() => existsSync(path('pids')));
    const pids = readFileSync(path('pids'), 'utf8').trim().split('\n');
    if (how.startsWith('SIG')) child.kill(how);
    t.match(await done, expected, how);
    if (how === 'SIGKILL') await until(() => !pids.some(isRunning));
    t.same([pids.length, pids.filter(isRunning)], [5, []]);
  }
});

t.test('no shell sees anything but the commands', async (t) => {
  const { run, path } = workplace();
  const trap = '$(touch hit)';
  const args = ['--size=99', '--fixture=repeat', '--pattern', trap, '--dump', trap];
  t.equal((await run('roundtrip', ...args, 'tr t T')).code, 1);
  t.same([existsSync(path(trap)), existsSync(path('hit'))], [true, false]);
});
