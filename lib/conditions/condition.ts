import type { Duplex as NodeDuplex } from 'node:stream';
import { after, type Cancel, nextTick, nextTurn, now } from '#platform/timers';
import { type Buffer, Duplex } from '#stream';
import { MAX_DELAY_MS } from '../options/validate';
import { copyOf } from '../sources/bytes';
import { endUpstreams } from '../streams/end-upstream';
import { owning } from '../streams/owning';
import type { NodeStream } from '../ports/node-stream';
import { watchForStall } from '../ports/stall';
import type { Script } from './script';
import { type WebSides, webSidesOf } from './web-pair';

/** How long an error waits for a next stage that has stopped taking in what it was sent. */
const HANDOVER_MS = 1000;
/** A script that is short of its offset sends what it holds, reads the end, and throws. */
const STEPS_TO_END = 4;

type Callback = (error?: Error | null) => void;
type Destination = NodeJS.WritableStream & { writableLength?: number };

/** A pass-through stream of bytes that mistreats them in one way. */
export interface Condition extends NodeDuplex {
  /** The same condition as a pair of Web streams, for `pipeThrough`. */
  toWeb(): WebSides;
}

/**
 * Plays a script. With a high-water mark of 0 a chunk is made only once
 * the one before has been read, so chunks are never joined and an error overtakes none.
 */
export class ScriptedStream extends Duplex implements Condition {
  readonly #script: Script;
  readonly #destinations = new Set<Destination>();
  readonly #upstreams = new Set<NodeStream>();
  #input: Buffer | undefined;
  #acceptInput: Callback | undefined;
  #isInputEnded = false;
  #wantsInput = false;
  #isOutputEnded = false;
  #cancelWait: Cancel | undefined;
  #webSides: WebSides | undefined;

  /** Only a stream in object mode can send an empty chunk. */
  constructor(script: Script, readableObjectMode = false) {
    super({ readableHighWaterMark: 0, readableObjectMode });
    this.#script = script;
    this.on('pipe', (upstream: NodeStream) => this.#upstreams.add(upstream));
    this.on('unpipe', (upstream: NodeStream) => this.#upstreams.delete(upstream));
  }

  override pipe<T extends NodeJS.WritableStream>(destination: T, options?: { end?: boolean }): T {
    this.#destinations.add(destination);
    return super.pipe(destination, options);
  }

  toWeb(): WebSides {
    return (this.#webSides ??= webSidesOf(this));
  }

  /** For a stream that has been cut off: the error that its script gives for ending here, if any. */
  errorForEndingHere(): unknown {
    try {
      for (let steps = 0; steps < STEPS_TO_END; steps++) this.#script.next(undefined);
      return undefined;
    } catch (error) {
      return error;
    }
  }

  override read(size?: number): ReturnType<NodeDuplex['read']> {
    return owning(this, super.read(size));
  }

  override _read(): void {
    this.#play();
  }

  override _write(chunk: Buffer, _encoding: string, callback: Callback): void {
    if (chunk.length === 0) return callback();
    // A turn apart, so that a synchronous source cannot block the event loop.
    if (this.#isOutputEnded) return void (this.#cancelWait = nextTurn(callback));
    this.#input = chunk;
    this.#acceptInput = callback;
    this.#feed();
  }

  override _final(callback: Callback): void {
    if (this.#isOutputEnded) return callback();
    this.#isInputEnded = true;
    this.#acceptInput = callback;
    this.#feed();
  }

  override _destroy(error: Error | null, callback: Callback): void {
    this.#cancelWait?.();
    callback(error);
  }

  #feed(): void {
    if (!this.#wantsInput || (!this.#input && !this.#isInputEnded)) return;
    const input = this.#input;
    this.#input = undefined;
    this.#wantsInput = false;
    this.#play(input);
  }

  #play(input?: Buffer): void {
    let result;
    try {
      result = this.#script.next(input);
    } catch (error) {
      return this.#failAfterHandover(error as Error);
    }
    if (result.done) return this.#endOutput();
    const step = result.value;
    if ('send' in step) this.push(copyOf(step.send));
    else if ('waitUntil' in step) this.#waitUntil(step.waitUntil);
    else {
      this.#wantsInput = true;
      if (this.#input || this.#isInputEnded) this.#feed();
      else this.#accept();
    }
  }

  /** A script that ends before its input stops the source, so that `pipeline()` settles. */
  #endOutput(): void {
    this.#isOutputEnded = true;
    this.push(null);
    this.#accept();
    if (this.#isInputEnded || this.#upstreams.size === 0) return;
    // Later, because the source may be in the middle of a write.
    nextTick(() => endUpstreams([...this.#upstreams], this, () => this.end()));
  }

  #accept(): void {
    const callback = this.#acceptInput;
    this.#acceptInput = undefined;
    callback?.();
  }

  #waitUntil(time: number): void {
    if (time === Infinity) return;
    // A timer may fire a little early.
    const wake = (): void => (now() < time ? this.#waitUntil(time) : this.#play());
    const ms = Math.min(Math.ceil(time - now()), MAX_DELAY_MS);
    this.#cancelWait = ms > 0 ? after(ms, wake) : nextTurn(wake);
  }

  /** `pipeline()` destroys the next stage on an error, and with it the writes that still wait. */
  #failAfterHandover(error: Error): void {
    const backlog = (): number =>
      [...this.#destinations].reduce((sum, next) => sum + (next.writableLength ?? 0), 0);
    const fail = (): void => void this.destroy(error);
    const look = (): void => {
      if (backlog() === 0) fail();
      else cancelLook = after(1, look);
    };
    let cancelLook = nextTurn(look);
    const stopWatching = watchForStall(HANDOVER_MS, backlog, fail);
    this.#cancelWait = () => {
      cancelLook();
      stopWatching();
    };
  }
}
