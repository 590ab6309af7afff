// Makes a fresh clone ready to run: installs the root package and each folder named, then builds.
const { spawnSync } = require('node:child_process');
const { statSync } = require('node:fs');
const path = require('node:path');

const changedAt = (...parts) => statSync(path.join(...parts), { throwIfNoEntry: false })?.mtimeMs;

for (const name of ['.', ...process.argv.slice(2)]) {
  const folder = path.join(__dirname, '..', name);
  const installedAt = changedAt(folder, 'node_modules', '.package-lock.json');
  if (installedAt >= changedAt(folder, 'package-lock.json')) continue;
  const npm = spawnSync('npm ci --include=dev --ignore-scripts', {
    cwd: folder,
    stdio: 'inherit',
    shell: true,
  });
  if (npm.status !== 0) process.exit(npm.status ?? 1);
}
require('./build');
