// Which file descriptors belong to whom. Node tells of no descriptor, so this watches the callbacks
// of `fs.open`, and lays any other new file to the code that was running when it appeared.
import {
  type BigIntStats,
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readlinkSync,
} from 'node:fs';

interface OpenFile<Owner> {
  owner: Owner | undefined;
  where: string | undefined;
  /** Tells it from a later file with the same number. */
  identity: string;
}

export class OpenFiles<Owner> {
  readonly #files = new Map<number, OpenFile<Owner>>();
  #lowestFree = lowestFree();

  constructor() {
    this.#scan(undefined);
  }

  /** For a descriptor whose owner is known for sure. */
  note(fd: number, owner: Owner | undefined, where: string | undefined): void {
    const identity = identify(fd);
    if (identity) this.#files.set(fd, { owner, where, identity });
  }

  /** Whatever has been opened since the last call is `owner`'s, unless `note` says otherwise. */
  attribute(owner: Owner | undefined): void {
    const free = lowestFree();
    if (free !== this.#lowestFree) this.#scan(owner);
    this.#lowestFree = free;
    // The listing has this number too, since it needs a descriptor itself.
    if (free !== undefined) this.#files.delete(free);
  }

  of(owner: Owner): { fd: number; where: string | undefined }[] {
    return [...this.#files]
      .filter(([fd, file]) => file.owner === owner && identify(fd) === file.identity)
      .map(([fd, { where }]) => ({ fd, where }));
  }

  #scan(owner: Owner | undefined): void {
    const numbers = new Set(attempt(() => readdirSync('/dev/fd'))?.map(Number));
    if (numbers.size === 0) return;
    for (const fd of this.#files.keys()) if (!numbers.has(fd)) this.#files.delete(fd);
    for (const fd of numbers) {
      if (this.#files.has(fd)) continue;
      // Sockets and pipes are known by their handles.
      const isFile = statsOf(fd)?.isFile();
      if (isFile !== undefined) this.note(fd, isFile ? owner : undefined, undefined);
    }
  }
}

/** Known on Linux only. */
export function pathOf(fd: number): string | undefined {
  return attempt(() => readlinkSync(`/proc/self/fd/${fd}`))?.replace(/ \(deleted\)$/, '');
}

/** Plain stats of a socket stay in a shared array, over which `realpathSync` then skips its links. */
function statsOf(fd: number): BigIntStats | undefined {
  return attempt(() => fstatSync(fd, { bigint: true }));
}

function identify(fd: number): string | undefined {
  const stats = statsOf(fd);
  return stats && `${stats.dev}:${stats.ino}`;
}

/** A new descriptor always takes the lowest number, so this changes when one is opened. */
function lowestFree(): number | undefined {
  const fd = attempt(() => openSync('/dev/null', 'r'));
  if (fd !== undefined) closeSync(fd);
  return fd;
}

/** The descriptor may be closed, or the system may not allow the question. */
function attempt<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}
