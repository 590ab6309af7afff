import type { ClientRequest } from 'node:http';
import { codedError } from '../options/errors';
import { formatCount } from '../options/show';
import { chunkBytes } from '../ports/chunks';
import { openReadable } from '../ports/open';
import type { AnyReadable } from '../ports/port';
import { copyOf } from '../sources/bytes';

/**
 * Sends a body of exactly `size` bytes, and resolves once it is sent. The last byte waits for the
 * body's end, so that a body that fails late, or runs on, never looks whole to the server.
 */
export function sendBody(request: ClientRequest, body: AnyReadable, size: number): Promise<void> {
  return new Promise((resolve, reject) => {
    let length = 0;
    let lastByte: Buffer | undefined;
    let writesDue = 0;

    const fail = (error: unknown): void => {
      input.release();
      reject(error);
    };
    const wrongSize = (has: string): Error =>
      codedError('ERR_BODY_SIZE', `size is ${formatCount(size, 'byte')}, but the body ${has}`);
    const send = (bytes: Buffer): void => {
      length += bytes.length;
      if (length > size) throw wrongSize('is longer');
      if (bytes.length === 0) return;
      if (length === size) lastByte = bytes.subarray(-1);
      const ready = length === size ? bytes.subarray(0, -1) : bytes;
      writesDue++;
      // Not `drain`, which Node stops sending once an early answer is complete.
      if (!request.write(ready, () => --writesDue === 0 && input.resume())) input.pause();
    };

    const input = openReadable(body, 'body', {
      data(chunk) {
        try {
          // A copy, because a generator may refill its buffer while the socket still holds it.
          send(copyOf(chunkBytes(chunk, 'body')));
        } catch (error) {
          fail(error);
        }
      },
      end() {
        if (length < size) return fail(wrongSize(`ended after ${formatCount(length, 'byte')}`));
        request.end(lastByte, resolve);
      },
      fail,
    });
    request.on('error', fail).on('close', () => {
      fail(codedError('ECONNRESET', 'the connection closed before the whole body was sent'));
    });
    input.resume();
  });
}
