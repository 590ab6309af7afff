const t = require('tap');
const { passing } = require('../cases/runners/scenarios');
const { run } = require('../support/run');
const { bin, workspace } = require('../support/workspace');

const count = Object.keys(passing).length;
const SLOW_MS = 30_000;

// No runner is told to force an exit, so a handle left open is a timeout here or in the runner.
const RUNNERS = {
  tap: {
    command: [bin('tap'), '--disable-coverage', '--allow-empty-coverage', 'runners/tap.js'],
    summary: new RegExp(`^ {4}ok ${count} - `, 'm'),
  },
  'node:test': {
    command: ['node', '--test', '--test-reporter=spec', 'runners/node-test.js'],
    summary: `pass ${count}\n`,
  },
  Jest: {
    command: [bin('jest'), '--detectOpenHandles', `--testTimeout=${SLOW_MS}`, 'jest.test.js'],
    summary: `${count} passed, ${count} total`,
  },
  Vitest: {
    command: [bin('vitest'), 'run', `--testTimeout=${SLOW_MS}`, 'vitest.test.mjs'],
    summary: `${count} passed (${count})`,
  },
};
const LEAKS = /open handle|did not exit|close timed out|timeout!/i;

// The windows are those of `openssl enc -aes-128-ctr` at 1 MiB and at 1 MiB + 64 KiB.
const REPORT = [
  /65,536 bytes skipped at offset 1,048,576 \(1 MiB\): the stream goes on from/,
  /^[ #]+expected {2}\.\.\. 3c 01 2a 17 \[f0\] e3 10 f3 37 82 49 66$/m,
  /^[ #]+received {2}\.\.\. 3c 01 2a 17 \[08\] ee 5b 69 d3 12 29 c7$/m,
  /^[ #]+source {4}fixture\.random\(\{ size: '4MiB', seed: 7 \}\)$/m,
];

/** A line from each sort of report. */
const LINES = [
  /^[ #]+source {4}fixture\.random\(/gm,
  /^[ #]+chunks {7}'caf\\xc3', '\\xa9'$/gm,
  /^[ #]+const data = Buffer\.from\('café'\);$/gm,
  /^[ #]+tap\.js: unexpected file$/gm,
];

t.test("Jest's jsdom environment, with fake timers from its settings", async (t) => {
  const settings = [
    `--env=${require.resolve('jest-environment-jsdom')}`,
    '--fakeTimers={"enableGlobally":true}',
    `--testTimeout=${SLOW_MS}`,
  ];
  const cwd = workspace().project;
  const { status, output } = await run(bin('jest'), [...settings, 'jsdom.test.js'], { cwd });
  t.equal(status, 0, 'status', { output });
  t.match(output, /(\d+) passed, \1 total/);
});

for (const [name, { command, summary }] of Object.entries(RUNNERS)) {
  const [program, ...args] = command;
  const runWith = (env) => run(program, args, { cwd: workspace().project, env, timeout: 120_000 });

  for (const FAKE_TIMERS of ['never', 'before', 'after']) {
    t.test(`${name} passes and exits; fake timers: ${FAKE_TIMERS}`, async (t) => {
      const { status, output } = await runWith({ FAKE_TIMERS });
      t.equal(status, 0, 'status', { output });
      t.match(output, summary);
      t.notMatch(output, LEAKS);
    });
  }

  t.test(`${name} prints each report once, and exits`, async (t) => {
    const { status, output } = await runWith({ FAIL: '1' });
    t.equal(status, 1, 'status', { output });
    for (const line of REPORT) t.match(output, line);
    // Node 20 prints every failure where it happens, and again at the end.
    const times = output.match(/an ordinary error/g)?.length;
    for (const line of LINES) t.equal(output.match(line)?.length, times, String(line), { output });
    t.equal(output.match(/likely cause the cut/g)?.length, times, 'also on one line');
    t.match(output, /wrong value at index 0/);
    t.notMatch(output, /Serialized Error/);
    t.notMatch(output, LEAKS);
  });
}
