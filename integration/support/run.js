const { execFile } = require('node:child_process');
const { cpSync, writeFileSync } = require('node:fs');
const path = require('node:path');

const ROOT = path.join(__dirname, '..', '..');
const TIMEOUT_MS = 240_000;

/** What npm and tap set for their children would make a nested npm or tap act as one of them. */
const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(_?TAP|NODE_OPTIONS|npm_config_(local_)?prefix|FORCE_COLOR)/.test(name),
  ),
);

/** Resolves once the program has exited. `status` is a signal's name if it had to be stopped. */
function run(command, args, { cwd = ROOT, env, timeout = TIMEOUT_MS } = {}) {
  const options = { cwd, env: { ...cleanEnv, NO_COLOR: '1', ...env }, timeout };
  return new Promise((resolve) => {
    execFile(command, args, options, (error, stdout, stderr) => {
      const status = error?.killed ? 'SIGTERM' : (error?.code ?? error?.signal ?? 0);
      resolve({ status, stdout, output: stdout + stderr });
    });
  });
}

/** Gives the program's standard output, and throws with all that it printed if it fails. */
async function mustRun(command, args, options) {
  const { status, stdout, output } = await run(command, args, options);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} gave ${status}\n${output}`);
  return stdout;
}

/** Makes a project, with a copy of cases/, and installs one package in it as a user would. */
async function install(specifier, cwd) {
  cpSync(path.join(__dirname, '..', 'cases'), cwd, { recursive: true });
  writeFileSync(path.join(cwd, 'package.json'), '{ "name": "project", "private": true }\n');
  await mustRun('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', specifier], {
    cwd,
  });
}

module.exports = { install, mustRun, ROOT, run };
