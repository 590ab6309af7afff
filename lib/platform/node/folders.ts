// The file system as a tree needs it. The calls block, because with many small files a trip to
// another thread costs more than the work.
import * as fs from 'node:fs';
import { sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A path. It is bytes only if a name in it is not UTF-8: not every runtime takes those everywhere. */
export type Location = string | Buffer;

export type EntryType = 'file' | 'folder' | 'link' | 'special';

export interface Entry {
  name: Buffer;
  type: EntryType;
}

const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;

export function locate(folder: string | URL): Location {
  return typeof folder === 'string' ? folder : fileURLToPath(folder.href);
}

export function below(folder: Location, path: string | Buffer): Location {
  const text = path.toString();
  if (typeof folder === 'string' && isText(text)) return folder + sep + text;
  return Buffer.concat([Buffer.from(folder), Buffer.from(sep), Buffer.from(path)]);
}

/** One at a time, in no order. A link is listed as a link, whatever it leads to. */
export function* listFolder(folder: Location): Generator<Entry, void, void> {
  // Bun, Deno and early releases of Node 20 cannot open a folder by bytes, nor read its names as bytes.
  if (typeof folder !== 'string') return yield* listAsBytes(folder, () => true);
  let hasOtherNames = false;
  const listing = fs.opendirSync(folder, { bufferSize: 256 });
  try {
    for (let entry; (entry = listing.readSync());) {
      if (isText(entry.name)) yield { name: Buffer.from(entry.name), type: typeOf(entry) };
      else hasOtherNames = true;
    }
  } finally {
    listing.closeSync();
  }
  if (hasOtherNames) yield* listAsBytes(folder, (name) => !isText(name.toString()));
}

function* listAsBytes(
  folder: Location,
  isWanted: (name: Buffer) => boolean,
): Generator<Entry, void> {
  for (const name of fs.readdirSync(folder, { encoding: 'buffer' }).filter(isWanted)) {
    const stats = fs.lstatSync(below(folder, name), { throwIfNoEntry: false });
    yield { name, type: stats ? typeOf(stats) : 'file' };
  }
}

/** Whether decoding it as UTF-8 lost nothing. */
function isText(name: string): boolean {
  return !name.includes('\ufffd');
}

/** With slashes. */
export function targetOf(link: Location): string {
  return fs.readlinkSync(link).replaceAll(sep, '/');
}

/** Windows has no such mode, so there every file is. */
export function isExecutable(file: Location): boolean {
  return sep === '\\' || (fs.lstatSync(file).mode & 0o100) !== 0;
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
export function createFile(file: Location, isExecutable = false): NewFile {
  const fd = fs.openSync(file, 'wx', isExecutable ? 0o777 : 0o666);
  return { write: (chunk) => fs.writeFileSync(fd, chunk), close: () => fs.closeSync(fd) };
}

/** On Windows, the target must be there already. */
export function createSymbolicLink(link: Location, target: string): void {
  fs.symlinkSync(target, link);
}

export function createHardLink(link: Location, original: Location): void {
  fs.linkSync(original, link);
}

/** Makes any missing parents too. Gives whether the folder is new. */
export function makeFolder(folder: Location): boolean {
  return fs.mkdirSync(folder, { recursive: true }) !== undefined;
}

/** Removes a file, a link or an empty folder if it can, for a clean-up that must not hide its cause. */
export function discard(location: Location, type: EntryType): void {
  try {
    (type === 'folder' ? fs.rmdirSync : fs.unlinkSync)(location);
  } catch {
    // It is not there, or holds something that is not ours.
  }
}

function typeOf(entry: fs.Dirent | fs.Stats): EntryType {
  if (entry.isFile()) return 'file';
  if (entry.isDirectory()) return 'folder';
  return entry.isSymbolicLink() ? 'link' : 'special';
}
