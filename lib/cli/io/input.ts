import { fstatSync, openSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isatty } from 'node:tty';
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
}

/** Opens a file, a device or a named pipe, or standard input for `-`. */
export async function openInput(file: string): Promise<Input> {
  const action = `read ${file === '-' ? 'standard input' : quote(file)}`;
  return attempt(action, () => {
    const fd = file === '-' ? STDIN : openByName(file);
    if (isatty(fd)) throw usageError(`cannot ${action}, a terminal: name a file, or pipe data in`);
    const stats = fstatSync(fd);
    const isPipe = stats.isFIFO() || stats.isSocket();
    const chunks = isPipe ? new Socket({ fd, writable: false }) : readDirectly(fd);
    return { chunks: worded(chunks, action), size: stats.isFile() ? stats.size : undefined };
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
async function* readDirectly(fd: number): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(READ_SIZE);
  for (let reads = 1, length; (length = readSync(fd, buffer)) > 0; reads++) {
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
