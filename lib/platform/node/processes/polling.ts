// Pipes in a worker thread. A worker closes, at its exit, each number that `fs` opened and `fs` did
// not close. If a socket had closed one, that number could by then be a file of another thread.
import { Buffer } from 'node:buffer';
import { closeSync, readSync, writeSync } from 'node:fs';
import { Readable } from 'node:stream';
import { type Cancel, now } from '../timers';
import { type Carrier, lookAgain } from './inlet';

const READ_SIZE = 64 * 1024;

let scratch: Buffer | undefined;

/** Reads a pipe that never blocks, and closes it. */
export function polledOutput(fd: number): Readable {
  let cancelLook: Cancel | undefined;
  const look = (since: number): void => {
    let length: number;
    try {
      length = readSync(fd, (scratch ??= Buffer.alloc(READ_SIZE)));
    } catch (error) {
      if (!wouldBlock(error)) return void stream.destroy(error as Error);
      cancelLook = lookAgain(since, () => look(since));
      return;
    }
    stream.push(length > 0 ? Buffer.from(scratch.subarray(0, length)) : null);
  };
  const stream = new Readable({
    // Never at once, or a program that writes without end would keep the event loop waiting.
    read() {
      const since = now();
      cancelLook = lookAgain(since, () => look(since));
    },
    destroy(error, done) {
      cancelLook?.();
      closeSync(fd);
      done(error);
    },
  });
  return stream;
}

/** Writes as much as the pipe takes. */
export function polledCarrier(fd: number): Carrier {
  return {
    carry: (bytes) => bytes.subarray(writeSync(fd, bytes)),
    close: () => closeSync(fd),
  };
}

function wouldBlock(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'EAGAIN';
}
