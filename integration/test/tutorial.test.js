// Follows docs/guide/tutorial.md as a reader would: saves each file, and runs each command.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { isShownIn } = require('../../test/support/shown');
const { ROOT, run } = require('../support/run');
const { bin, workspace } = require('../support/workspace');

const BLOCK = /^```(ts|sh)\n([^]*?)^```\n(?:\n*```text\n([^]*?)^```$)?/gm;
const page = fs.readFileSync(path.join(ROOT, 'docs/guide/tutorial.md'), 'utf8');

t.test('each step of the tutorial goes as it says', async (t) => {
  const cwd = fs.mkdtempSync(path.join(workspace().project, 'tutorial-'));
  t.teardown(() => fs.rmSync(cwd, { recursive: true }));
  const files = new Set();
  const statuses = [];

  for (const [, language, code, shown] of page.matchAll(BLOCK)) {
    if (language === 'ts') {
      const [, name] = /^\/\/ ([\w.]+\.ts)\n/.exec(code);
      fs.writeFileSync(path.join(cwd, name), code);
      files.add(name);
    } else if (!code.startsWith('npm install ')) {
      t.equal(code, 'npx vitest run\n');
      const { status, output } = await run(bin('vitest'), ['run', '--testTimeout=60000'], { cwd });
      t.ok(isShownIn(output, shown), 'it prints what is shown', { output, shown });
      statuses.push(status);
    }
  }
  t.same(statuses, [0, 1, 0, 0], 'it passes, finds the bug, and passes once that is fixed');

  const flags = '--noEmit --strict --skipLibCheck --types node --target es2022 --module preserve';
  const { status, output } = await run(bin('tsc'), [...flags.split(' '), ...files], { cwd });
  t.equal(status, 0, 'the types are right', { output });
});
