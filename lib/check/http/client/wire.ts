// An answer as bytes on the wire: RFC 9112.
import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { turn } from '#platform/timers';
import { NO_BYTES } from '../../../sources/bytes';
import { CHUNK_SIZE } from '../../../sources/recipe';
import type { Answer } from './answer';
import { chunksOf } from './content';
import type { Scenario } from './scenario';

type Form = Pick<Scenario, 'framing' | 'closes' | 'hasExtras'>;

export const EXTRAS = {
  interim: 'HTTP/1.1 103 Early Hints\r\nLink: </a.css>; rel=preload\r\n\r\n',
  extension: ';note=1',
  trailer: 'Server-Timing: total;dur=1\r\n',
};

/** Even a tiny body has several chunks, and each length has a letter among its hex digits. */
export function chunkSizeFor(size: number): number {
  return size < 100 ? 26 : size < CHUNK_SIZE ? 4093 : CHUNK_SIZE - 15;
}

export function headOf({ status, headers, body }: Answer, form: Form): string {
  const { framing, closes, hasExtras } = form;
  const all = {
    ...headers,
    Connection: closes ? 'close' : 'keep-alive',
    ...(framing === 'chunked' && { 'Transfer-Encoding': 'chunked' }),
    ...(!framing && { 'Content-Length': body.size }),
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  const statusLine = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n`;
  return `${hasExtras ? EXTRAS.interim : ''}${statusLine}${lines.join('')}\r\n`;
}

/** Without `isEnded`, a chunked body lacks the last chunk, which marks its end. */
export function* bodyOf({ body }: Answer, form: Form, isEnded = true): Generator<Buffer> {
  const chunks = chunksOf(body, chunkSizeFor(body.size));
  if (form.framing !== 'chunked') return void (yield* chunks);
  const { extension = '', trailer = '' } = form.hasExtras ? EXTRAS : {};
  for (const chunk of chunks) {
    yield Buffer.from(`${chunk.length.toString(16)}${extension}\r\n`);
    yield chunk;
    yield Buffer.from('\r\n');
  }
  if (isEnded) yield Buffer.from(`0\r\n${trailer}\r\n`);
}

/**
 * Sends up to `limit` bytes. The first go in `packets` of those lengths, with time for a client to
 * read each by itself, and the rest in as few as may be.
 */
export async function send(
  socket: Socket,
  wire: Iterable<Buffer>,
  packets: readonly number[],
  limit: number,
  onSent: () => void,
): Promise<void> {
  const flush = (): Promise<unknown> =>
    new Promise((resolve) => (socket.write(NO_BYTES, resolve), socket.uncork())).then(onSent);
  let [index, room, left] = [0, packets.at(0) ?? Infinity, limit];
  socket.cork();
  for (let rest of wire) {
    while (rest.length > 0 && left > 0 && socket.writable) {
      const length = Math.min(rest.length, room, left);
      socket.write(rest.subarray(0, length));
      [rest, room, left] = [rest.subarray(length), room - length, left - length];
      if (left === 0 || (room > 0 && socket.writableLength < CHUNK_SIZE)) continue;
      await flush();
      if (room === 0) await turn().then(turn);
      if (room === 0) room = packets.at(++index) ?? Infinity;
      socket.cork();
    }
    if (left === 0 || !socket.writable) break;
  }
  if (socket.writable) await flush();
}
