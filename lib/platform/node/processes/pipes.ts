// Real pipes for a program's standard streams. Node's own are sockets, and on Linux a program cannot
// open those as /dev/stdin or /dev/stdout, as it could in a shell's pipeline.
import { accessSync, closeSync, constants, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isNode, loadBuiltin, realProcess } from '../runtime';

const { O_NONBLOCK, O_RDONLY, O_WRONLY } = constants;
/** Linux: a descriptor that names a file, and neither reads nor writes it. */
const O_PATH = 0o10000000;

/** Making a pipe takes a process, so one that is done with waits here for the next program. */
const spares: Pipe[] = [];

/** A named pipe whose name is gone. Its ends never block. */
export class Pipe {
  readonly #handle: number;

  constructor(name: string) {
    this.#handle = openSync(name, O_PATH);
  }

  openReader(): number {
    return openSync(`/proc/self/fd/${this.#handle}`, O_RDONLY | O_NONBLOCK);
  }

  /** Throws if there is no reader. */
  openWriter(): number {
    return openSync(`/proc/self/fd/${this.#handle}`, O_WRONLY | O_NONBLOCK);
  }

  /** Lets go a reader that is waiting for a writer. Gives false if there is no reader. */
  knock(): boolean {
    try {
      closeSync(this.openWriter());
      return true;
    } catch {
      return false;
    }
  }

  /** Reads what nobody has read. Gives its length, or undefined if only a writer is there. */
  takeUnread(into: Uint8Array): number | undefined {
    const reader = this.openReader();
    try {
      return readSync(reader, into);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      return undefined;
    } finally {
      closeSync(reader);
    }
  }

  /** Keeps it as a spare, unless some process still holds an end. */
  giveBack(): void {
    try {
      if (!this.knock() && this.takeUnread(new Uint8Array(1)) === 0) return void spares.push(this);
    } catch {
      // It cannot be told to be clean.
    }
    this.close();
  }

  close(): void {
    closeSync(this.#handle);
  }
}

/** Undefined on other systems, and without /proc, `mkfifo` or a temporary folder. */
export function takePipes(count: number): Pipe[] | undefined {
  if (!isNode || realProcess.platform !== 'linux') return undefined;
  if (spares.length < count) makeSpares(count);
  return spares.length < count ? undefined : spares.splice(0, count);
}

export function closeSparePipes(): void {
  for (const pipe of spares.splice(0)) pipe.close();
}

function makeSpares(count: number): void {
  let folder: string | undefined;
  try {
    // Throws if there is no /proc, or if Node's permissions forbid it.
    accessSync('/proc/self/fd');
    const made = (folder = mkdtempSync(join(tmpdir(), 'streamproof-')));
    const names = Array.from({ length: count }, (_, index) => join(made, String(index)));
    const { execFileSync } = loadBuiltin('node:child_process');
    execFileSync('mkfifo', ['--', ...names], { stdio: 'ignore' });
    for (const name of names) spares.push(new Pipe(name));
  } catch {
    // Sockets will do.
  } finally {
    if (folder) removeFolder(folder);
  }
}

function removeFolder(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // Node's permissions may allow writing there, and not the reading that this needs.
  }
}
