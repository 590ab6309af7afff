// One reading of the data by a route, in any form, at the pace that a run sets.
import { Readable } from 'node:stream';
import { turn } from '#platform/timers';
import { codedError } from '../../../options/errors';
import { CHUNK_SIZE, type Cursor, type Recipe } from '../../../sources/recipe';
import type { Form } from '../fault';

/** How the sources of a run give their bytes. By default a chunk comes in each turn, and then the end. */
export interface Supply {
  readonly chunkSize?: number;
  /** Each chunk is there as soon as it is asked for. */
  readonly isReady?: boolean;
  /** The end comes together with the last chunk. */
  readonly endsAtOnce?: boolean;
  /** From `at` bytes on, a source waits for this before each chunk and the end, and does as it says. */
  readonly hold?: { readonly at: number; wait(): Promise<Fault | void> };
}

/** `closes` is with no error. */
export type Fault = 'fails' | 'closes';

/** What the checker sees of a source. */
export interface Reading {
  readonly form: Form;
  given: number;
  /** Whether the route would have to release it. */
  isOpen: boolean;
  /** Whether it has come to the hold. */
  isHeld?: boolean;
  hasFailed?: boolean;
}

/** What the forms of one run's data share. */
export interface Stock {
  readonly recipe: Recipe;
  readonly size: number;
  readonly supply: Supply;
  /** Called when a route starts a reading. */
  add(reading: Reading): void;
  /** Tells the run that something has happened. */
  notify(): void;
  /** Calls the route's code in its sandbox, and notifies. */
  deliver(work: () => void): void;
}

export interface Outlet {
  push(chunk: Buffer): void;
  end(): void;
  /** With no error it only closes. */
  break(error?: Error): void;
}

export function injectedError(): Error {
  return codedError('ERR_INJECTED_FAILURE', 'the source failed on purpose');
}

export class Source implements Reading {
  given = 0;
  isOpen = true;
  isHeld = false;
  hasFailed = false;
  readonly #supply: Supply;
  readonly #cursor: Cursor;

  constructor(
    readonly form: Form,
    private readonly stock: Stock,
    private readonly outlet: Outlet,
    private readonly size = stock.size,
    recipe = stock.recipe,
  ) {
    this.#supply = stock.supply;
    this.#cursor = recipe.open(0, {});
    stock.add(this);
  }

  /** Gives the outlet one chunk or the end, now or by the time that the promise resolves. */
  pull(): Promise<void> | void {
    const { hold, isReady } = this.#supply;
    this.isHeld = hold !== undefined && this.given >= hold.at;
    if (this.isHeld) this.stock.notify();
    if (this.isHeld) return hold?.wait().then((fault) => this.#give(fault));
    return isReady ? this.#give() : turn().then(() => this.#give());
  }

  close(): void {
    this.stock.deliver(() => (this.isOpen = false));
  }

  #give(fault?: Fault | void): void {
    if (!this.isOpen) return;
    const { chunkSize = CHUNK_SIZE, endsAtOnce, hold } = this.#supply;
    const stop = hold && this.given < hold.at ? Math.min(hold.at, this.size) : this.size;
    const length = Math.min(chunkSize, stop - this.given);
    this.stock.deliver(() => {
      this.hasFailed = fault !== undefined;
      if (fault) return this.outlet.break(fault === 'fails' ? injectedError() : undefined);
      this.given += length;
      if (length > 0) this.outlet.push(this.#cursor.read(length) as Buffer);
      if (length === 0 || (endsAtOnce && this.given === this.size)) this.outlet.end();
    });
  }
}

/** Like a file's stream, it is open from the start, and until it is read to its end or destroyed. */
export function nodeStream(stock: Stock): Readable {
  const stream: Readable = new Readable({
    highWaterMark: CHUNK_SIZE,
    read: () => void source.pull(),
    destroy(error, done) {
      source.close();
      done(error);
    },
  });
  const source = new Source('stream', stock, {
    push: (chunk) => stream.push(chunk),
    end: () => stream.push(null),
    break: (error) => stream.destroy(error),
  });
  return stream;
}

/** It opens at the first read, so one that is dropped unread holds nothing. */
export function webStream(stock: Stock): ReadableStream<Uint8Array> {
  let source: Source | undefined;
  const open = (output: ReadableStreamDefaultController<Uint8Array>): Source =>
    new Source('webStream', stock, {
      push: (chunk) => output.enqueue(chunk),
      end() {
        if (source?.isOpen) output.close();
        source?.close();
      },
      break(error = injectedError()) {
        output.error(error);
        source?.close();
      },
    });
  return new ReadableStream(
    { pull: (output) => (source ??= open(output)).pull(), cancel: () => source?.close() },
    { highWaterMark: 0 },
  );
}
