import { fstatSync, openSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isatty } from 'node:tty';
import type { Span } from '../../options/share';
import { quote } from '../../options/show';
import { attempt, ioError, usageError } from '../failure';

const STDIN = 0;
const READ_SIZE = 64 * 1024;
const READS_A_TURN = 64;

export interface Input {
  /** Each chunk is good only until the next is asked for. */
  chunks: AsyncGenerator<Buffer>;
  /** Known for a regular file. */
  size?: number;
  /** Whether the chunks are only a range of the file. */
  isRange: boolean;
}

/**
 * Opens a file, a device or a named pipe, or standard input for `-`. Given the size of a regular
 * file, `rangeFor` may choose a range to read in place of it all.
 */
export async function openInput(
  file: string,
  rangeFor?: (size: number) => Span | undefined,
): Promise<Input> {
  const action = `read ${file === '-' ? 'standard input' : quote(file)}`;
  return attempt(action, () => {
    const fd = file === '-' ? STDIN : openByName(file);
    if (isatty(fd)) throw usageError(`cannot ${action}, a terminal: name a file, or pipe data in`);
    const stats = fstatSync(fd);
    const isPipe = stats.isFIFO() || stats.isSocket();
    const size = stats.isFile() ? stats.size : undefined;
    const range = size === undefined ? undefined : rangeFor?.(size);
    const chunks = isPipe ? new Socket({ fd, writable: false }) : readDirectly(fd, range);
    const isRange = range !== undefined && range.end - range.start !== size;
    return { chunks: worded(chunks, action), size, isRange };
  });
}

/** All of a file that must not be larger than `limit`. `name` is the option that gave it. */
export async function readWhole(name: string, file: string, limit: number): Promise<Buffer> {
  const copies: Buffer[] = [];
  let length = 0;
  for await (const chunk of (await openInput(file)).chunks) {
    copies.push(Buffer.from(chunk));
    if ((length += chunk.length) <= limit) continue;
    throw usageError(`${name} takes at most ${limit / 2 ** 20} MiB, and ${quote(file)} is larger`);
  }
  return Buffer.concat(copies);
}

/** Linux cannot open /dev/stdin where that is a socket, as it is under a Node parent. */
function openByName(file: string): number {
  return file === '/dev/stdin' ? STDIN : openSync(file, 'r');
}

/** One buffer and no other thread keep the bytes in the processor's cache. */
async function* readDirectly(fd: number, range?: Span): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(READ_SIZE);
  const read = (done: number): number => {
    if (!range) return readSync(fd, buffer);
    const at = range.start + done;
    return readSync(fd, buffer, 0, Math.min(READ_SIZE, range.end - at), at);
  };
  for (let reads = 1, done = 0, length; (length = read(done)) > 0; reads++, done += length) {
    yield buffer.subarray(0, length);
    if (reads % READS_A_TURN === 0) await nextTurn();
  }
}

async function* worded(chunks: AsyncIterable<Buffer>, action: string): AsyncGenerator<Buffer> {
  try {
    yield* chunks;
  } catch (error) {
    throw ioError(action, error);
  }
}
