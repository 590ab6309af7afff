import { after, type Cancel, nextTick, nextTurn } from '#platform/timers';
import { Transform } from '#stream';
import { type Callable, callable } from '../options/callable';
import { copyOf } from '../sources/bytes';
import { DISCARD_MS, endUpstreams } from './end-upstream';
import { owning } from './owning';
import type { NodeStream } from '../ports/node-stream';

type Done = (error?: Error | null) => void;

class Limiter extends Transform {
  readonly #upstreams = new Set<NodeStream>();
  #left: number;
  #isCut = false;
  #cancelClose: Cancel | undefined;

  /** Below 1 is zero. NaN, or anything that is not a number, is no limit. */
  constructor(maxBytes?: number) {
    super();
    const isLimit = typeof maxBytes === 'number' && !Number.isNaN(maxBytes);
    this.#left = isLimit ? Math.max(Math.floor(maxBytes), 0) : Infinity;
    this.on('unpipe', (upstream: NodeStream) => this.#upstreams.delete(upstream));
    this.on('pipe', (upstream: NodeStream) => {
      this.#upstreams.add(upstream);
      if (this.#left === 0) this.#cut();
    });
  }

  override read(size?: number): ReturnType<Transform['read']> {
    return owning(this, super.read(size));
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, done: Done): void {
    // In a later turn, or an endless writer would keep the closing timer from ever firing.
    if (this.#isCut) return void nextTurn(done);
    const passed = chunk.subarray(0, this.#left);
    this.#left -= passed.length;
    this.push(copyOf(passed));
    if (this.#left === 0) this.#cut();
    done();
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#cancelClose?.();
    done(error);
  }

  #cut(): void {
    if (this.#isCut) return;
    this.#isCut = true;
    this.push(null);
    if (this.#upstreams.size > 0) {
      // Later, because the source is in the middle of a write, or of being piped.
      nextTick(() => endUpstreams([...this.#upstreams], this, () => this.end()));
    } else {
      nextTick(() => this.#tellWriter());
      // A writer that does not use pipe() cannot be told to stop, so it gets a while to finish.
      this.once('end', () => (this.#cancelClose = after(DISCARD_MS, () => this.destroy())));
    }
  }

  /**
   * Sends `finish` to a program that calls `write()` itself. It is not `end()`, as more writes may
   * come. `pipeline()`, which listens to all these events, would wait for ever after an early one.
   */
  #tellWriter(): void {
    const isInPipeline = ['drain', 'finish', 'error', 'close'].every(
      (name) => this.listenerCount(name) > 0,
    );
    if (isInPipeline || this.writableEnded || this.destroyed) return;
    const told = this.listeners('finish') as (() => void)[];
    this.emit('finish');
    for (const listener of told) this.removeListener('finish', listener);
  }
}

/** A Transform that passes the first `maxBytes` bytes, then ends and releases what is piped in. */
export const StreamLimiter: Callable<new (maxBytes?: number) => Transform> = callable(Limiter);
export type StreamLimiter = Transform;
