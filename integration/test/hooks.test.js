// Each runner hooks the process in a way of its own, and other code may do so on top.
const { mkdirSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { ROOT, run } = require('../support/run');
const { bin, workspace } = require('../support/workspace');

const HOOKS = JSON.stringify(path.join(ROOT, 'test/support/process-hooks.js'));
const BODY = `
  const hooks = require(${HOOKS});
  test('hooks', async () => {
    await hooks.othersErrorsAreLeftAlone(require('streamproof'));
    await hooks.hooksHideNothing(require('streamproof'));
  });`;
const RUNNERS = {
  'node-test.js': ["const { test } = require('node:test');", 'node', '--test'],
  'tap.js': ["const test = (...args) => require('tap').test(...args);", 'node'],
  'jest.spec.js': ['', bin('jest'), '--transform={}', '--testTimeout=120000'],
  'vitest.spec.mjs': [
    `import { createRequire } from 'node:module';
    import { test } from 'vitest';
    const require = createRequire(import.meta.url);`,
    bin('vitest'),
    'run',
    '--testTimeout=120000',
  ],
};

for (const [name, [head, program, ...args]] of Object.entries(RUNNERS)) {
  t.test(name, async (t) => {
    const cwd = workspace().project;
    mkdirSync(path.join(cwd, 'hooks'), { recursive: true });
    writeFileSync(path.join(cwd, 'hooks', name), head + BODY);
    const { status, output } = await run(program, [...args, `hooks/${name}`], { cwd });
    t.equal(status, 0, 'status', { output });
  });
}
