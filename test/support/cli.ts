// Runs the built command as a child process.
import { execFileSync, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const MAIN = resolve('dist/cli/main.js');
const GIVE_UP_MS = 60_000;

const root = mkdtempSync(join(tmpdir(), 'streamproof-cli-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));
mkdirSync(join(root, 'bin'));
writeFileSync(join(root, 'bin/streamproof'), '#!/bin/sh\nexec node "$MAIN" "$@"\n', {
  mode: 0o755,
});

// Only the preload for coverage is passed on: the test runner's loaders cost a second a process.
const PRELOAD = `--require ${JSON.stringify(resolve('test/runner/preload.js'))}`;
const WITH_COVERAGE = process.env.PREPARED ? PRELOAD : '';
const PATH = [join(root, 'bin'), dirname(process.execPath), process.env.PATH].join(delimiter);
const env = { ...process.env, MAIN, PATH, NO_COLOR: '', TERM: 'xterm' };

/** A new folder, and ways to run things in it. `bare` leaves coverage out, which is quicker. */
export function workplace(files = {}, { bare = false } = {}) {
  const cwd = mkdtempSync(join(root, 'work-'));
  const path = (name) => join(cwd, name);
  for (const [name, content] of Object.entries<string | Buffer>(files)) {
    writeFileSync(path(name), content);
  }

  function launch(program, args, extraEnv = {}) {
    const options = { cwd, env: { ...env, ...extraEnv }, timeout: GIVE_UP_MS };
    // Through env, because the test runner rewrites NODE_OPTIONS in each spawn.
    const words = [`NODE_OPTIONS=${bare ? '' : WITH_COVERAGE}`, program, ...args];
    const child = spawn('env', words, { ...options, killSignal: 'SIGKILL' });
    const [out, err] = [[], []];
    child.stdin.on('error', () => {});
    child.stdout.on('data', (chunk) => out.push(chunk));
    child.stderr.on('data', (chunk) => err.push(chunk));
    const done = new Promise<Record<string, unknown>>((settle) =>
      child.on('close', (code, signal) => {
        const bytes = Buffer.concat(out);
        const [stdout, stderr] = [String(bytes), String(Buffer.concat(err))];
        settle({ code, signal, bytes, stdout, stderr });
      }),
    );
    return { child, done };
  }
  const finish = ({ child, done }, input = undefined) => (child.stdin.end(input), done);
  const start = (...args) => launch(process.execPath, [MAIN, ...args]);

  return {
    cwd,
    path,
    start,
    run: (...args) => finish(start(...args)),
    feed: (input, ...args) => finish(start(...args), input),
    shell: (line, extraEnv = {}) =>
      finish(launch('bash', ['--norc', '-o', 'pipefail', '-c', line], extraEnv)),
    /** All that the terminal shows is in `stdout`. */
    terminal: (line, extraEnv = {}) =>
      launch('script', ['-qec', line, '/dev/null'], { SHELL: '/bin/sh', ...extraEnv }).done,
  };
}

/** The first bytes of a seed's random data, by openssl. */
export function opensslBytes(seed, size) {
  const key = Buffer.from('streamproof:v1.0').toString('hex');
  const iv = seed.toString(16).padStart(16, '0').padEnd(32, '0');
  const args = ['enc', '-aes-128-ctr', '-K', key, '-iv', iv];
  return execFileSync('openssl', args, { input: Buffer.alloc(size), maxBuffer: Infinity });
}

export async function until(isSo) {
  for (const end = Date.now() + GIVE_UP_MS; !isSo(); await sleep(10)) {
    if (Date.now() > end) throw new Error(`Still not so: ${isSo}`);
  }
}

/** For the tests that need /dev/full, /proc or util-linux. */
export const onLinux = { skip: process.platform !== 'linux' && 'needs Linux' };
