const path = require('node:path');
const t = require('tap');
const { engines } = require('../../package.json');
const { install, mustRun, run } = require('../support/run');
const { installApart, installNode } = require('../support/tools');
const { workspace } = require('../support/workspace');

const RUNTIMES = {
  bun: { release: '1.5.0', run: ['run'], test: ['test'], summary: /4 pass\n 0 fail/ },
  deno: {
    release: '2.9.6',
    run: ['run', '--allow-all'],
    test: ['test'],
    summary: '4 passed | 0 failed',
  },
};
const CALLS = './runtimes/calls.cjs';
const ALL_WELL = { status: 0, stdout: /^done\n$/ };
const WAYS = ['directly', 'timer', 'immediate', 'tick', 'microtask', 'io', 'promise'];

// Deno checks the types of a test, and looks for Node's in the project itself.
const cwd = path.join(workspace().folder, 'typed-project');
t.before(async () => {
  await install(workspace().tarball, cwd);
  await mustRun('npm', ['install', '--no-audit', '--no-fund', '@types/node@24'], { cwd });
});

for (const [name, runtime] of Object.entries(RUNTIMES)) {
  t.test(name, async (t) => {
    const program = path.join(installApart(`${name}@${runtime.release}`), '.bin', name);
    const env = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
    const start = (...args) => run(program, args.flat(), { cwd, env });

    const suite = await start(runtime.test, './runtimes/suite.mjs');
    t.match(
      suite,
      { status: 0, output: runtime.summary },
      "the README's tests, and failing checks",
    );

    t.match(await start(runtime.run, CALLS), ALL_WELL, 'every public call');

    const throws = await start(runtime.run, './runtimes/throws.mjs');
    t.equal(throws.stdout, WAYS.map((way) => `${way}: boom\n`).join(''), 'a throw fails the check');
    t.match(throws, { status: 1, output: 'not theirs' }, "another's error ends the process");
  });
}

/** tap puts its hooks into NODE_OPTIONS at each spawn, and they bear neither old Node nor these flags. */
const runBare = (...command) => run('env', ['-u', 'NODE_OPTIONS', ...command], { cwd });

t.test('the oldest Node that `engines` allows', async (t) => {
  const node = path.join(installNode(`${engines.node.replace('>=', '')}.0`), 'node');
  t.match(await runBare(node, CALLS), ALL_WELL);
});

t.test('a worker thread, and strict flags', async (t) => {
  const strict = ['--pending-deprecation', '--throw-deprecation'];
  t.match(await runBare('node', ...strict, CALLS, 'worker'), {
    status: 0,
    output: /^done\n$/,
  });

  const known = process.allowedNodeEnvironmentFlags;
  const permission = known.has('--permission') ? '--permission' : '--experimental-permission';
  const wanted = ['--allow-child-process', '--allow-net'].filter((flag) => known.has(flag));
  const flags = [permission, ...wanted, '--allow-fs-read=*', '--allow-fs-write=*'];
  t.match(await runBare('node', ...flags, CALLS), ALL_WELL);
});
