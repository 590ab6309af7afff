// The file system as a tree needs it. The calls block, because with many small files a trip to
// another thread costs more than the work.
import * as fs from 'node:fs';
import { sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A path as bytes, since a stray name need not be UTF-8. */
export type Location = Buffer;

export type EntryType = 'file' | 'folder' | 'link' | 'special';

export interface Entry {
  name: Buffer;
  type: EntryType;
}

const SEPARATOR = Buffer.from(sep);
const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;

export function locate(folder: string | URL): Location {
  return Buffer.from(typeof folder === 'string' ? folder : fileURLToPath(folder.href));
}

export function below(folder: Location, path: string | Buffer): Location {
  return Buffer.concat([folder, SEPARATOR, Buffer.from(path)]);
}

/** One at a time, in no order. A link is listed as a link, whatever it leads to. */
export function* listFolder(folder: Location): Generator<Entry, void, void> {
  // Node takes this encoding here too, though its types do not say so.
  const listing = fs.opendirSync(folder, { encoding: 'buffer' as BufferEncoding });
  try {
    for (let entry; (entry = listing.readSync());) {
      yield { name: entry.name as unknown as Buffer, type: typeOf(entry) };
    }
  } finally {
    listing.closeSync();
  }
}

/** Each chunk is a view of `buffer`. Should the file have become a link or a pipe, it fails at once. */
export function* readFile(file: Location, buffer: Buffer): Generator<Buffer, void, void> {
  const fd = fs.openSync(file, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  try {
    for (
      let at = 0, length;
      (length = fs.readSync(fd, buffer, 0, buffer.length, at));
      at += length
    ) {
      yield buffer.subarray(0, length);
    }
  } finally {
    fs.closeSync(fd);
  }
}

export interface NewFile {
  write(chunk: Uint8Array): void;
  close(): void;
}

/** Fails if anything, even a link, has that name already. */
export function createFile(file: Location): NewFile {
  const fd = fs.openSync(file, 'wx');
  return { write: (chunk) => fs.writeFileSync(fd, chunk), close: () => fs.closeSync(fd) };
}

/** Makes any missing parents too. Gives whether the folder is new. */
export function makeFolder(folder: Location): boolean {
  return fs.mkdirSync(folder, { recursive: true }) !== undefined;
}

/** Removes a file or an empty folder if it can, for a clean-up that must not hide its cause. */
export function discard(location: Location, type: 'file' | 'folder'): void {
  try {
    (type === 'file' ? fs.unlinkSync : fs.rmdirSync)(location);
  } catch {
    // It is not there, or holds something that is not ours.
  }
}

function typeOf(entry: fs.Dirent): EntryType {
  if (entry.isFile()) return 'file';
  if (entry.isDirectory()) return 'folder';
  return entry.isSymbolicLink() ? 'link' : 'special';
}
