// Runs tests of a built checkout on other versions of Node, which come from conda-forge.
// Usage: node integration/other-nodes.js [22] [24] [test file ...]
const { spawnSync } = require('node:child_process');
const path = require('node:path');
const { installNode } = require('./support/tools');

const RELEASES = { 20: '20.20.2', 22: '22.22.3', 24: '24.16.0' };
const DEFAULT_MAJORS = ['22', '24'];
const root = path.join(__dirname, '..');

function passesOn(release, files) {
  const bin = installNode(release);
  const env = { ...process.env, PATH: bin + path.delimiter + process.env.PATH };
  const found = spawnSync('node', ['--version'], { env, encoding: 'utf8' }).stdout?.trim();
  if (found !== `v${release}`) {
    console.error(`Node ${release} could not be installed: \`node --version\` gives ${found}`);
    return false;
  }
  console.log(`# Node ${found}`);
  const tap = path.join(root, 'node_modules', '.bin', 'tap');
  return spawnSync(tap, files, { cwd: root, env, stdio: 'inherit' }).status === 0;
}

const args = process.argv.slice(2);
const majors = args.filter((arg) => /^\d+$/.test(arg));
const files = args.filter((arg) => !majors.includes(arg)).map((file) => path.resolve(file));
const unknown = majors.find((major) => !(major in RELEASES));
if (unknown) {
  console.error(`The version must be one of ${Object.keys(RELEASES).join(', ')}; got ${unknown}`);
  process.exit(2);
}

const failed = (majors.length > 0 ? majors : DEFAULT_MAJORS).filter(
  (major) => !passesOn(RELEASES[major], files),
);
if (failed.length > 0) {
  console.error(`Failed on Node ${failed.join(' and ')}`);
  process.exitCode = 1;
}
