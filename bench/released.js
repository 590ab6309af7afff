// A build of the last release, for benchmarks that compare with it. It is made from git.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

/** Version 0.2.0. */
const COMMIT = 'ad92c34';
const root = path.join(__dirname, '..');

/**
 * The folder of that build, to `require`. It uses this checkout's dependencies, and is removed when
 * the process that made it exits. Child processes are given the same one.
 */
function released() {
  if (process.env.STREAMPROOF_RELEASED) return process.env.STREAMPROOF_RELEASED;
  const home = fs.mkdtempSync(path.join(os.tmpdir(), 'streamproof-released-'));
  process.on('exit', () => fs.rmSync(home, { recursive: true, force: true }));

  const archive = ['archive', COMMIT, 'lib', 'scripts', 'package.json', 'tsconfig.json'];
  const input = execFileSync('git', archive, { cwd: root, maxBuffer: Infinity });
  execFileSync('tar', ['-x'], { cwd: home, input });
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(home, 'node_modules'), 'junction');
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: home, stdio: 'inherit' });
  return (process.env.STREAMPROOF_RELEASED = home);
}

module.exports = { released };
