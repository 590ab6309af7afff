import { type OpenPort, withFreshStack } from './fresh-stack';
import type { StagePort } from './port';

export interface ChainListener {
  /** A chunk goes from the stage at `from` to the next. Gives the chunk to pass on. */
  link(chunk: unknown, from: number): unknown;
  /** Output of the last stage. */
  data(chunk: unknown): void;
  end(): void;
  /** The stage at `index` wants input again. Only the first needs anything of the listener. */
  drain(index: number): void;
  /** No error is due from the stage at `index` any more. */
  done(index: number): void;
  fail(error: unknown, index: number): void;
  /** A call into the stage at `index` threw. Without this, the error goes to `fail`. */
  threw?(error: unknown, index: number): void;
}

/** A stage in a chain, and how far it has got. */
export interface Link {
  readonly port: StagePort;
  isFull: boolean;
  isInputEnded: boolean;
  isOutputEnded: boolean;
  isDone: boolean;
}

export type { OpenPort };

/** Stages piped together with backpressure. With none, what is written comes straight out. */
export class Chain {
  readonly links: Link[] = [];
  readonly #listener: ChainListener;
  #isLinked = true;

  constructor(listener: ChainListener) {
    this.#listener = listener;
  }

  get isDone(): boolean {
    return this.links.every((link) => link.isDone);
  }

  /** Opens a stage at the end of the chain. It starts paused. */
  add(open: OpenPort): void {
    const { links } = this;
    const listener = this.#listener;
    const index = links.length;
    const port = withFreshStack(
      open,
      index,
    )({
      data: (chunk) => {
        if (!this.#isLinked) return;
        const passed = index + 1 < links.length ? listener.link(chunk, index) : chunk;
        if (!this.#writeTo(index + 1, passed) && this.#isLinked) port.pause();
      },
      end: () => {
        links[index].isOutputEnded = true;
        if (this.#isLinked) this.#endInputOf(index + 1);
      },
      drain: () => {
        links[index].isFull = false;
        listener.drain(index);
        if (index > 0) links[index - 1].port.resume();
      },
      done: () => {
        links[index].isDone = true;
        listener.done(index);
      },
      fail: (error) => listener.fail(error, index),
      threw: (error) => listener[listener.threw ? 'threw' : 'fail']?.(error, index),
    });
    links.push({ port, isFull: false, isInputEnded: false, isOutputEnded: false, isDone: false });
  }

  /** Starts all but the last stage, backwards, so that none gets input before it is being read. */
  start(): void {
    for (const { port } of this.links.slice(0, -1).reverse()) port.resume();
  }

  /** Gives false to ask for a pause until the first stage drains. */
  write(chunk: unknown): boolean {
    return this.#writeTo(0, chunk);
  }

  end(chunk?: unknown): void {
    this.#endInputOf(0, chunk);
  }

  /** Lets each stage run out by itself, into nothing. */
  unlink(): void {
    this.#isLinked = false;
    for (const { port } of this.links) port.resume();
  }

  /** A text that changes when a stage takes in some of the input that waits for it. */
  backlog(): string {
    return this.links.map(({ port }) => port.backlog()).join();
  }

  release(): void {
    for (const { port } of this.links) port.release();
  }

  #writeTo(index: number, chunk: unknown): boolean {
    const link = this.links.at(index);
    if (!link) {
      this.#listener.data(chunk);
      return true;
    }
    link.isFull = !link.port.write(chunk);
    return !link.isFull;
  }

  #endInputOf(index: number, chunk?: unknown): void {
    const link = this.links.at(index);
    if (!link) return this.#listener.end();
    link.isInputEnded = true;
    link.port.end(chunk);
  }
}
