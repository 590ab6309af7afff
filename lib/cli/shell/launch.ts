// Starts a shell command on real pipes. Node's own are sockets, and on Linux a program cannot open
// those as /dev/stdin or /dev/stdout, as it could in a shell's pipeline.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { BADGE_FD } from './offspring';

const { O_NONBLOCK, O_RDONLY, O_WRONLY } = constants;
/** Linux: a descriptor that names a file, and neither reads nor writes it. */
const O_PATH = 0o10000000;
const KNOCK_MS = 50;

export interface Launched {
  child: ChildProcess;
  input: Writable;
  output: Readable;
}

interface Pipe {
  read: number;
  write: number;
  /** Opens the pipe again, though its name is gone. */
  path: string;
}

export function launch(command: string, badge: number | 'ignore'): Launched {
  const start = (input: number | 'pipe', output: number | 'pipe'): ChildProcess =>
    spawn(command, {
      shell: true,
      detached: process.platform !== 'win32',
      stdio: [input, output, 'inherit', ...Array<'ignore'>(BADGE_FD - 3).fill('ignore'), badge],
    });
  const pipes = process.platform === 'linux' ? makePipes() : undefined;
  if (!pipes) {
    const child = start('pipe', 'pipe');
    return { child, input: child.stdin as Writable, output: child.stdout as Readable };
  }
  const [toChild, fromChild] = pipes;
  const child = start(toChild.read, fromChild.write);
  closeSync(toChild.read);
  closeSync(fromChild.write);
  const input = new Socket({ fd: toChild.write, readable: false });
  input.on('close', () => keepKnocking(toChild));
  return { child, input, output: new Socket({ fd: fromChild.read, writable: false }) };
}

/** Undefined without `mkfifo` or a temporary folder. */
function makePipes(): Pipe[] | undefined {
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'streamproof-'));
    const names = [join(folder, 'in'), join(folder, 'out')];
    execFileSync('mkfifo', ['--', ...names], { stdio: 'ignore' });
    return names.map((name) => ({
      read: openSync(name, O_RDONLY | O_NONBLOCK),
      write: openSync(name, O_WRONLY),
      path: `/proc/self/fd/${openSync(name, O_PATH)}`,
    }));
  } catch {
    return undefined;
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

/** Opening a named pipe waits for a writer, so a command that opens its input late needs a visit. */
function keepKnocking({ path }: Pipe): void {
  const timer = setInterval(() => {
    try {
      closeSync(openSync(path, O_WRONLY | O_NONBLOCK));
    } catch {
      // No reader is left.
      clearInterval(timer);
    }
  }, KNOCK_MS);
}
