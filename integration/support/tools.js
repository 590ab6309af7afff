const { spawnSync } = require('node:child_process');
const { existsSync, mkdirSync, writeFileSync } = require('node:fs');
const path = require('node:path');

/**
 * Installs pinned packages, once, into a folder of their own, and gives its node_modules. As
 * dependencies, they would be found where they are not wanted: `node` in every npm script.
 */
function installApart(...specifiers) {
  const name = specifiers[0].replace(/^@/, '').replace(/[@/]/g, '-');
  const cwd = path.join(__dirname, '..', 'node_modules', '.cache', name);
  const mark = path.join(cwd, 'installed');
  if (!existsSync(mark)) {
    mkdirSync(cwd, { recursive: true });
    // A runtime's install script is what picks the binary for this system.
    const flags = ['--prefix', '.', '--no-audit', '--no-fund', '--ignore-scripts=false'];
    const { status } = spawnSync('npm', ['install', ...flags, ...specifiers], {
      cwd,
      stdio: ['ignore', 2, 2],
    });
    if (status !== 0) throw new Error(`${specifiers.join(' ')} could not be installed`);
    writeFileSync(mark, '');
  }
  return path.join(cwd, 'node_modules');
}

module.exports = { installApart };
