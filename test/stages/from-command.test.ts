import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { fixture, roundTrip } from 'streamproof';
import t from 'tap';
import * as browser from '../../dist/platform/browser/command';
import { openStage } from '../../dist/ports/open';
import { fromCommand } from '../../dist/stages/from-command';
import { onLinux, until } from '../support/cli';

/** Each read of standard input, then a bar. It stops at the first that gives nothing. */
const READS = 'while r=$(dd bs=1M count=1 2>/dev/null) && [ "$r" ]; do printf "%s|" "$r"; done';

/** Opens a stage as the checker does. */
function open(stage, context = { isUnderCheck: true }) {
  const chunks = [];
  let port;
  const over = new Promise((resolve) => {
    const listener = { data: (chunk) => chunks.push(chunk), end() {}, drain() {} };
    port = openStage(stage, 'it', { ...listener, done: resolve, fail: resolve }, context);
  });
  const close = () => (port.release(), port.gone);
  return { port, over, close, text: () => String(Buffer.concat(chunks)) };
}

/** The output, or the error. */
async function play(stage, chunks = [], context = undefined) {
  const { port, over, close, text } = open(stage, context);
  port.resume();
  for (const chunk of chunks) port.write(chunk);
  port.end();
  const error = await over;
  await close();
  return error ?? text();
}

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

t.test('programs are stages, and each use starts them anew', async (t) => {
  const data = fixture.random({ size: '2MiB' });
  const cat = fromCommand(['cat']);
  const stages = [cat, fromCommand('gzip -1 | base64'), fromCommand('base64 -d | gzip -d')];
  t.same(await roundTrip(data, stages), { bytes: data.size });
  t.same(await roundTrip('again', [cat]), { bytes: 5 });
});

t.test('an array sees no shell, and the folder and variables can be set', async (t) => {
  t.equal(await play(fromCommand(['echo', '$(id); *'])), '$(id); *\n');
  const stage = fromCommand('echo "$WORD"; pwd -P', { cwd: tmpdir(), env: { WORD: 'a b' } });
  t.equal(await play(stage), `a b\n${realpathSync(tmpdir())}\n`);
});

t.test('a bad end is its error', async (t) => {
  for (const [command, expected] of [
    [
      'cat; printf "one\\n\\033two\\n" >/dev/stderr; exit 3',
      { exitCode: 3, signal: null, stderr: 'one\n\x1btwo\n', message: /code 3\n {2}one\n {2}\\/ },
    ],
    ['kill -9 $$', { exitCode: null, signal: 'SIGKILL' }],
    ['exec >&-; sleep 0.1; exit 4', { exitCode: 4 }],
    ['sleep 600 & exit 5', { exitCode: 5 }],
    [['no such'], { message: "('no such') did not start: no such", cause: { code: 'ENOENT' } }],
    [['echo', 'x'.repeat(2 ** 22)], { message: 'did not start', cause: { code: 'E2BIG' } }],
  ]) {
    t.match(await play(fromCommand(command), ['a']), { code: 'ERR_COMMAND_FAILED', ...expected });
  }
  await t.rejects(roundTrip('cut short', [fromCommand('exit 6')]), { exitCode: 6 });
  t.match(await play(fromCommand('cat'), [{}]), { code: 'ERR_INVALID_ARG_TYPE' });
});

t.test('an end is never made up for a child that holds the output', async (t) => {
  const after = (seconds) =>
    roundTrip('abc', [fromCommand(`cat; (sleep ${seconds}; printf EXTRA) &`)]);
  await Promise.all([
    t.rejects(after(600), { code: 'ERR_COMMAND_FAILED', message: /child process still holds/ }),
    t.rejects(after(0.2), { code: 'ERR_STREAM_MISMATCH' }),
  ]);
});

t.test('a long traceback keeps its lines, and the one that names the exception', async (t) => {
  const frames = '  File "a.py", line 1, in f\n\tf()\n'.repeat(99);
  const env = { TRACE: `Traceback:\n${frames}ValueError: ${'x'.repeat(5000)}` };
  const { message } = await play(fromCommand('printf %s "$TRACE" >&2; exit 1', { env }));
  t.match(message, /\n {4}File "a.py", line 1, in f\n {6}f\(\)\n {2}ValueError: x+\.\.\.$/);
});

t.test('bad arguments are refused at once', async (t) => {
  for (const args of [[], [1], [['a', 1]], ['a', { cwd: 1 }], ['a', { env: 'A=1' }]]) {
    t.throws(() => fromCommand(...args), { code: 'ERR_INVALID_ARG_TYPE' });
  }
  for (const command of [' ', [], [''], 'a\0']) {
    t.throws(() => fromCommand(command), { code: 'ERR_INVALID_ARG_VALUE' });
  }
  t.throws(() => new browser.RunningCommand(), { code: 'ERR_NODE_ONLY' });
});

t.test(
  'under check, each chunk gets a read, however late the program reads',
  onLinux,
  async (t) => {
    const chunks = ['a', 'bc', '', 'd', 'efg'];
    t.equal(await play(fromCommand(`sleep 0.3; ${READS}`), chunks), 'a|bc|d|efg|');
    const big = ['x'.repeat(200_000), 'y', 'z'.repeat(70_000)];
    t.equal(await play(fromCommand('dd bs=999 2>/dev/null'), big), big.join(''));
    t.equal(await play(fromCommand('sleep 0.05; cat /dev/stdin')), '', 'opened by name');
  },
);

t.test('with no real pipes, chunks are paced by the clock', async (t) => {
  await sleep(20);
  const folder = tmpdir();
  process.env.TMPDIR = '/no/such/folder';
  t.teardown(() => (process.env.TMPDIR = folder));
  t.equal(await play(fromCommand('test -p /dev/stdin || cat'), ['a', 'b']), 'ab');
  t.equal(await play(fromCommand('exec true'), ['a', 'b', 'c']), '');
});

t.test('a program may stop reading', async (t) => {
  const chunks = Array(20).fill('x'.repeat(50_000));
  for (const isUnderCheck of [true, false]) {
    t.equal(await play(fromCommand('head -c 3'), chunks, { isUnderCheck }), 'xxx');
  }
});

t.test('backpressure passes through', async (t) => {
  for (const isUnderCheck of [true, false]) {
    const { port, over, close, text } = open(fromCommand('cat'), { isUnderCheck });
    for (let count = 0; count < 64; count++) port.write(Buffer.alloc(65536, 'x'));
    port.end();
    await sleep(100);
    t.ok(port.backlog() > 2 ** 21);
    t.equal(text(), '');
    port.resume();
    await over;
    t.equal(text().length, 2 ** 22);
    await close();
  }
});

t.test('nothing outlives a run, and other runs are left alone', onLinux, async (t) => {
  const brood = 'sleep 600 & echo $!; (setsid sleep 600 & echo $!); echo $$; exec sleep 600';
  const runs = [open(fromCommand(brood)), open(fromCommand(brood))];
  const pidsOf = ({ text }) => text().split('\n').slice(0, -1);
  for (const { port } of runs) port.resume();
  await until(() => runs.every((run) => pidsOf(run).length === 3));
  const running = () => runs.map((run) => pidsOf(run).filter(isRunning).length);
  t.equal(await runs[0].port.interrupt(new Error('upstream')), 'untold');
  t.same(running(), [0, 3]);
  await Promise.all(runs.map(({ close }) => close()));
  t.same(running(), [0, 0]);
});

t.test('many runs leak no descriptor, timer or process', onLinux, async (t) => {
  const holdings = () => [
    readdirSync('/proc/self/fd').length,
    process.getActiveResourcesInfo().filter((kind) => /Timeout|Process|Pipe/.test(kind)).length,
  ];
  await sleep(50);
  const before = holdings();
  const stages = ['cat', 'exit 1', ['no such'], 'head -c 1'].map((each) => fromCommand(each));
  for (let round = 0; round < 8; round++) {
    for (const stage of stages) await play(stage, ['a', 'b'], { isUnderCheck: round % 2 === 0 });
    await open(stages[0]).close();
  }
  await until(() => holdings().every((count, index) => count <= before[index]));
  t.pass('all is given back');
});

t.test(
  'standard error is passed on, and a killed process leaves no program',
  onLinux,
  async (t) => {
    const [library, adapter] = ['../../dist', '../../dist/stages/from-command'].map(
      (path) => `require(${JSON.stringify(require.resolve(path))})`,
    );
    const stage = `${adapter}.fromCommand('head -c 1; echo $$ >&2; exec sleep 600')`;
    const child = spawn('env', [
      'NODE_OPTIONS=',
      process.execPath,
      '-e',
      `${library}.roundTrip('ab', [${stage}])`,
    ]);
    const pid = Number(await once(child.stderr, 'data'));
    t.ok(isRunning(pid));
    child.kill('SIGKILL');
    await until(() => !isRunning(pid));
  },
);
