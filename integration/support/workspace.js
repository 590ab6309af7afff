// The folder, outside the checkout, that support/pack.js fills once for all the tests.
const { readFileSync } = require('node:fs');
const path = require('node:path');

const POINTER = path.join(__dirname, '..', 'node_modules', '.streamproof-workspace');

const layoutOf = (folder) => ({
  folder,
  /** A copy of the checkout, committed to a git repository of its own. */
  repository: path.join(folder, 'repository'),
  tarball: path.join(folder, 'streamproof.tgz'),
  /** A project that has installed the tarball and nothing else, with a copy of cases/. */
  project: path.join(folder, 'project'),
});

const workspace = () => layoutOf(readFileSync(POINTER, 'utf8'));

/** The path of a command that this folder or the root has installed. */
const bin = (name) =>
  path.join(__dirname, ['tap', 'tsc'].includes(name) ? '../..' : '..', 'node_modules/.bin', name);

module.exports = { bin, layoutOf, POINTER, workspace };
