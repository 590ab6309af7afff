// Compiles lib/ into an empty dist/, so that no stale file is tested or packed.
const { spawnSync } = require('node:child_process');
const { chmodSync, rmSync } = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
rmSync(path.join(root, 'dist'), { recursive: true, force: true });
const tsc = spawnSync(process.execPath, [require.resolve('typescript/bin/tsc')], {
  cwd: root,
  stdio: 'inherit',
});
if (tsc.status !== 0) process.exit(tsc.status ?? 1);
chmodSync(path.join(root, require('../package.json').bin.streamproof), 0o755);
require('./make-portable');
