// Installs the programs that some tests run, each once, into a folder of its own.
const { spawnSync } = require('node:child_process');
const { existsSync, mkdirSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');

const CACHE = path.join(__dirname, '..', 'node_modules', '.cache');

/** Runs `installer` in an empty folder called `name`, unless it has succeeded there before. */
function installOnce(name, installer, args) {
  const cwd = path.join(CACHE, name);
  const mark = path.join(cwd, 'installed');
  if (existsSync(mark)) return cwd;
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd, { recursive: true });
  const { status, error } = spawnSync(installer, args, { cwd, stdio: ['ignore', 2, 2] });
  if (error?.code === 'ENOENT') throw new Error(`Installing ${name} needs ${installer} on PATH`);
  if (status !== 0) throw new Error(`${name} could not be installed`);
  writeFileSync(mark, '');
  return cwd;
}

/**
 * Installs pinned npm packages, and gives their node_modules. As dependencies, they would be found
 * where they are not wanted: a loader in the test of a project that has none.
 */
function installApart(...specifiers) {
  const name = specifiers[0].replace(/^@/, '').replace(/[@/]/g, '-');
  // A runtime's install script is what picks the binary for this system.
  const flags = ['--prefix', '.', '--no-audit', '--no-fund', '--ignore-scripts=false'];
  return path.join(installOnce(name, 'npm', ['install', ...flags, ...specifiers]), 'node_modules');
}

/** Installs conda-forge's build of a release of Node, and gives the folder with its programs. */
function installNode(release) {
  const flags = ['--yes', '--quiet', '--prefix', './env', '--override-channels'];
  const args = ['create', ...flags, '--channel', 'conda-forge', `nodejs=${release}`];
  return path.join(installOnce(`nodejs-${release}`, 'micromamba', args), 'env', 'bin');
}

module.exports = { installApart, installNode };
