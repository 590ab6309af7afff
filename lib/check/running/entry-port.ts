// Reads the bodies in a stage's output values, as a caller would: each before it asks for the next.
import type { Cancel } from '#platform/timers';
import type { OpenPort } from '../../ports/chain';
import { openReadable } from '../../ports/open';
import { ignore, type OutputPort, type StageListener } from '../../ports/port';
import { isJoinable, join, MAX_OUTPUT_BYTES, MAX_OUTPUT_CHUNKS, sizeOf } from '../model/output';
import { snapshot } from '../model/snapshot';
import { bodiesOf, withContents } from './bodies';

/** A body that has been opened, and is paused. */
export interface OpenBody {
  readonly port: OutputPort;
  /** Its bytes, or an array if it gives values. */
  readonly content: Promise<unknown>;
}

/** Gives what stands for a body in the output. `open` calls `onChunk` after each chunk. */
export type BodyReader = (
  body: object,
  open: (onChunk?: () => void) => OpenBody,
) => Promise<unknown>;

/**
 * By default a value is passed on once its bodies have been read. With `flowing`, for a check that
 * measures, it is passed on at once, and its bodies are read into nothing while the port is read.
 */
export type Bodies = 'flowing' | BodyReader;

/** What the port needs of its run. */
export interface EntryHost {
  readonly bodies: Bodies | undefined;
  /** False for a parser that calls back, whose caller cannot hold the next value back. */
  readonly takesTurns: boolean;
  /** Hears of each body, and of each of its chunks. */
  moved(): void;
  overflowed(): void;
  /** Hears that the next value had to be asked for before a body would go on. */
  readAhead(): void;
  /** Calls back when the stage has input that it does not get on with. */
  whenStuck(callback: () => void): Cancel;
}

interface Entry {
  value: unknown;
  isRead: boolean;
}

export const readAtOnce: BodyReader = (_, open) => {
  const { port, content } = open();
  port.resume();
  return content;
};

export function withBodiesRead(open: OpenPort, host: EntryHost): OpenPort {
  return (listener) => {
    const entries = new Entries(listener, host);
    const port = open({
      ...listener,
      data: (value) => entries.add(value),
      end: () => entries.afterAll(() => listener.end()),
      done: () => entries.afterAll(() => listener.done()),
    });
    const outer = (entries.outer = { ...port });
    // In place, since a port turns its own methods off when it is released.
    port.pause = () => entries.setPaused(true);
    port.resume = () => entries.setPaused(false);
    port.release = () => (entries.stop(), outer.release(), entries.releaseBodies());
    return port;
  };
}

class Entries {
  outer: OutputPort | undefined;
  /** The values and events that wait for a body, in order. */
  readonly #queue: (Entry | (() => void))[] = [];
  #bodies: Set<OutputPort> | undefined;
  #isPaused = true;
  /** The bodies of a demultiplexer end only if all are read at once. */
  #readsAhead: boolean;
  #stopWatching: Cancel | undefined;
  #isReleased = false;

  constructor(
    private readonly listener: StageListener,
    private readonly host: EntryHost,
  ) {
    this.#readsAhead = !host.takesTurns;
  }

  add(value: unknown): void {
    const bodies = bodiesOf(value);
    if (!bodies && this.#queue.length === 0) return this.listener.data(value);
    const entry = { value: bodies ? value : snapshot(value), isRead: !bodies };
    this.#queue.push(entry);
    if (bodies) this.#read(entry, bodies);
  }

  afterAll(tell: () => void): void {
    if (this.#queue.length === 0) tell();
    else this.#queue.push(tell);
  }

  setPaused(isPaused: boolean): void {
    this.#isPaused = isPaused;
    this.#pace();
    if (this.host.bodies !== 'flowing') return;
    for (const body of [...(this.#bodies ?? [])]) body[this.#isPaused ? 'pause' : 'resume']();
  }

  stop(): void {
    this.#isReleased = true;
    this.outer = undefined;
    this.#stopWatching?.();
  }

  releaseBodies(): void {
    for (const body of this.#bodies ?? []) body.release();
  }

  #pace(): void {
    const isHeld = this.#isPaused || (this.#queue.length > 0 && !this.#readsAhead);
    this.outer?.[isHeld ? 'pause' : 'resume']();
  }

  #holdOuter(): void {
    this.outer?.pause();
    this.#stopWatching ??= this.host.whenStuck(() => {
      this.#stopWatching = undefined;
      if (this.#queue.length === 0) return;
      this.#readsAhead = true;
      this.host.readAhead();
      this.#pace();
    });
  }

  #read(entry: Entry, bodies: object[]): void {
    const { host, listener } = this;
    host.moved();
    if (!this.#readsAhead) this.#holdOuter();
    const replace = (contents: unknown[]): unknown =>
      withContents(entry.value, new Map(bodies.map((body, index) => [body, contents[index]])));
    if (host.bodies === 'flowing') listener.data(replace([]));

    const readBody = host.bodies === 'flowing' ? this.#readFlowing : (host.bodies ?? readAtOnce);
    const read = async (body: object): Promise<unknown> =>
      readBody(body, (onChunk) => this.#open(body, onChunk));
    Promise.all(bodies.map(read)).then(
      (contents) => {
        [entry.value, entry.isRead] = [replace(contents), true];
        if (host.bodies === 'flowing') this.#queue.splice(this.#queue.indexOf(entry), 1);
        this.#passOn();
      },
      (error: unknown) => this.#isReleased || listener.fail(error),
    );
  }

  readonly #readFlowing: BodyReader = (_, open) => {
    const { port, content } = open();
    if (!this.#isPaused) port.resume();
    return content;
  };

  #passOn(): void {
    const queue = this.#queue;
    for (let next = queue.at(0); next && !this.#isReleased; next = queue.at(0)) {
      if (typeof next !== 'function' && !next.isRead) return;
      queue.shift();
      if (typeof next === 'function') next();
      else this.listener.data(next.value);
    }
    this.#pace();
  }

  #open(body: object, onChunk = ignore): OpenBody {
    const { host } = this;
    const chunks: unknown[] = [];
    let size = 0;
    let [resolve, reject]: ((value: unknown) => void)[] = [];
    const content = new Promise((...settlers) => ([resolve, reject] = settlers));
    const port = openReadable(body, 'a body', {
      data(chunk) {
        host.moved();
        if (host.bodies === 'flowing') return;
        size += sizeOf(chunk);
        const count = chunks.push(snapshot(chunk));
        if (size > MAX_OUTPUT_BYTES || count > MAX_OUTPUT_CHUNKS) host.overflowed();
        else onChunk();
      },
      end: () => resolve(chunks.every(isJoinable) ? join(chunks) : chunks),
      done: () => (this.#bodies?.delete(port), port.release()),
      closeLimit: Infinity,
      fail: (error) => reject(error),
    });
    if (this.#isReleased) port.release();
    else (this.#bodies ??= new Set()).add(port);
    return { port, content };
  }
}
