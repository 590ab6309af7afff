// The ways in which chunks are written to a program.
import { closeSync, writeSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { after, type Cancel, nextTurn, now } from '../timers';
import type { Pipe } from './pipes';

/** A program may stop reading. Its exit code and its output say whether that was wrong. */
export interface Inlet {
  /** Gives false to ask for a pause. Once nobody reads, chunks are dropped. */
  write(chunk: Uint8Array): boolean;
  end(): void;
  /** The bytes that have yet to get through. */
  backlog(): number;
  close(): void;
}

export interface InletListener {
  drain(): void;
  /** The program has been given the end of its input. */
  closed(): void;
}

/** One way of telling that the program has read a chunk. */
export interface Carrier {
  /** Moves what it can, and gives the bytes that the program may not have read. Throws EPIPE. */
  carry(bytes: Uint8Array): Uint8Array;
  close(): void;
}

/** Most reads come sooner than a timer could tell. */
const EAGER_MS = 1;
const LONGEST_LOOK_MS = 20;
/** Where the system does not tell: the time for a program to start, and to read one chunk. */
const GUESS_MS = { start: 300, read: 5 };
/** More than a pipe holds, on any size of page. */
const MAX_UNREAD = 2 ** 20;

let scratch: Uint8Array | undefined;

/** Writes as fast as the program reads. */
export function flowingInlet(stream: Writable, listener: InletListener): Inlet {
  stream.on('error', () => {});
  stream.on('drain', () => listener.drain());
  stream.on('close', () => (listener.closed(), listener.drain()));
  return {
    write: (chunk) => stream.destroyed || stream.write(chunk),
    // Only closing a pipe ends it.
    end: () => void stream.end(() => stream.destroy()),
    backlog: () => (stream.destroyed ? 0 : stream.writableLength),
    close: () => void stream.destroy(),
  };
}

/** Holds each chunk back until the one before has been read, so that no read gets parts of two. */
export class PacedInlet implements Inlet {
  readonly #queue: Uint8Array[] = [];
  #isEnded = false;
  #isClosed = false;
  #movedAt = 0;
  #cancelLook: Cancel | undefined;

  constructor(
    private readonly carrier: Carrier,
    private readonly listener: InletListener,
  ) {}

  write(chunk: Uint8Array): boolean {
    if (this.#isClosed) return true;
    if (chunk.length > 0 && this.#queue.push(chunk) === 1) {
      this.#movedAt = now();
      this.#cancelLook = nextTurn(this.#look);
    }
    return this.#queue.length === 0;
  }

  end(): void {
    this.#isEnded = true;
    if (this.#queue.length === 0) this.close();
  }

  backlog(): number {
    return this.#queue.reduce((sum, { length }) => sum + length, 0);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#cancelLook?.();
    this.#queue.length = 0;
    this.carrier.close();
    this.listener.closed();
  }

  readonly #look = (): void => {
    const queue = this.#queue;
    try {
      while (queue.length > 0) {
        const unread = this.carrier.carry(queue[0]);
        if (unread.length < queue[0].length) this.#movedAt = now();
        if ((queue[0] = unread).length > 0) break;
        queue.shift();
      }
    } catch (error) {
      // Anything else, such as a full pipe or a lack of descriptors, may have passed by the next look.
      if ((error as NodeJS.ErrnoException).code === 'EPIPE') this.close();
    }
    if (queue.length === 0) {
      if (this.#isEnded) this.close();
      return this.listener.drain();
    }
    this.#cancelLook = lookAgain(this.#movedAt, this.#look);
  };
}

/** Calls back the later, the longer it is since anything moved. */
export function lookAgain(movedAt: number, look: () => void): Cancel {
  const waited = now() - movedAt;
  const ms = Math.min(Math.ceil(waited / 8), LONGEST_LOOK_MS);
  return waited < EAGER_MS ? nextTurn(look) : after(ms, look);
}

/** Node cannot ask how full a pipe is, so this takes out what is still there, and puts it back. */
export function pipeCarrier(pipe: Pipe, writer: number): Carrier {
  let inPipe = 0;
  return {
    carry(bytes) {
      const taken = inPipe > 0 ? pipe.takeUnread((scratch ??= new Uint8Array(MAX_UNREAD))) : 0;
      const unread = bytes.subarray(inPipe - (taken ?? 0));
      inPipe = unread.length > 0 ? writeSync(writer, unread) : 0;
      return unread;
    },
    close: () => closeSync(writer),
  };
}

/** For a socket, which tells nothing. */
export function timedCarrier(stream: Writable): Carrier {
  const startedAt = now();
  let readAt: number | undefined;
  stream.on('error', () => {});
  return {
    carry(bytes) {
      if (stream.destroyed) throw Object.assign(new Error('Nobody reads'), { code: 'EPIPE' });
      if (readAt === undefined) {
        readAt = Infinity;
        stream.write(bytes, () => {
          readAt = Math.max(now() + GUESS_MS.read, startedAt + GUESS_MS.start);
        });
      }
      if (now() < readAt) return bytes;
      readAt = undefined;
      return bytes.subarray(bytes.length);
    },
    close: () => void stream.destroy(),
  };
}
