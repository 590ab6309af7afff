import { type Cancel, nextTick } from '#platform/timers';
import { Writable } from '#stream';
import { validateBoolean, validateFunction, validateOptions } from '../options/validate';
import { abortError } from '../options/errors';
import { type Source, toRecipe } from '../sources/source';
import { asStreamError } from './cursor-stream';
import { Judge, STALL_MS } from './judge';
import { type NodeStream, prematureClose, watchForFailure } from '../ports/node-stream';
import { watchForStall } from '../ports/stall';
import { baseOptions, type GeneratorStreamOptions } from './stream-options';

export interface GeneratorWriteStreamOptions extends GeneratorStreamOptions {
  /** Go on after a fault, and list every one. */
  all?: boolean;
  /** As in Node. */
  emitClose?: boolean;
}

/** Gets nothing if the stream was right, and otherwise a `StreamMismatchError` or the cause. */
export type VerdictCallback = (error?: Error) => void;

type Done = (error?: Error | null) => void;

/** After a callback's verdict, this much more is dropped so that the writer can finish normally. */
const DISCARD_LIMIT = 16 * 1024 * 1024;

/** A Writable that checks what it is given against one replay of a source. */
export class GeneratorWriteStream extends Writable {
  readonly #judge: Judge;
  readonly #callback: VerdictCallback | undefined;
  /** What stops watching each stream that is piped in. */
  readonly #upstreams = new Map<NodeStream, Cancel>();
  #stopWatchingStall: Cancel | undefined;
  #onReady: Done | undefined;
  #verdict: { error?: Error } | undefined;
  #discarded = 0;

  constructor(source: Source, callback?: VerdictCallback);
  constructor(source: Source, options?: GeneratorWriteStreamOptions, callback?: VerdictCallback);
  constructor(
    source: Source,
    second?: GeneratorWriteStreamOptions | VerdictCallback,
    third?: VerdictCallback,
  ) {
    const [options, callback] = typeof second === 'function' ? [{}, second] : [second, third];
    const settings = validateOptions<GeneratorWriteStreamOptions>(options || undefined);
    const recipe = toRecipe(source, settings);
    const all = validateBoolean('all', settings.all ?? false);
    const { highWaterMark, signal } = baseOptions(settings);
    if (callback !== undefined) validateFunction('callback', callback);

    // The base class would act on a signal that is already aborted before this one is ready.
    super({
      highWaterMark,
      emitClose: settings.emitClose !== false,
      signal: signal?.aborted ? undefined : signal,
    });
    this.#callback = callback;
    this.#judge = new Judge(
      recipe,
      { all, sourceOptions: settings, isForCallback: callback !== undefined },
      { ready: () => this.#resume(), verdict: (failure) => this.#onVerdict(failure) },
    );
    this.on('pipe', (upstream: NodeStream) => this.#watch(upstream));
    this.on('unpipe', (upstream: NodeStream) => this.#unwatch(upstream));
    if (signal?.aborted) this.destroy(abortError(signal.reason));
  }

  override _write(chunk: Buffer, _encoding: BufferEncoding, done: Done): void {
    if (this.#verdict) this.#discarded += chunk.length;
    if (this.#discarded > DISCARD_LIMIT) this.destroy();
    this.#onReady = done;
    if (this.#judge.write(chunk)) this.#resume();
  }

  override _final(done: Done): void {
    if (this.#verdict) return done();
    this.#onReady = done;
    this.#judge.end();
  }

  override _destroy(error: Error | null, done: Done): void {
    // With no callback, an early close is reported by `finished` and `pipeline` themselves.
    if (error || this.#callback) this.#judge.fail(error ?? prematureClose('the checker'));
    else this.#judge.abort(prematureClose('the checker'));
    this.#stopWatchingStall?.();
    for (const upstream of this.#upstreams.keys()) this.#unwatch(upstream);
    const reported = this.#callback || !error ? null : (this.#verdict?.error ?? error);
    const close = (): void => done(reported);
    this.#judge.sourceClosed.then(close, close);
  }

  #onVerdict(failure: { error: unknown } | undefined): void {
    const error = failure && asStreamError(failure.error);
    this.#verdict = { error };
    const callback = this.#callback;
    if (callback) {
      // Outside any stream's stack and any promise, so that a throw in it is an uncaught exception.
      nextTick(() => (error ? callback(error) : callback()));
      if (!this.destroyed && error) {
        const close = (): void => void this.destroy();
        this.#stopWatchingStall = watchForStall(STALL_MS.first, () => this.#discarded, close);
      }
    }
    if (error && !callback && !this.#onReady) this.destroy(error);
    this.#resume();
  }

  #resume(): void {
    const done = this.#onReady;
    this.#onReady = undefined;
    done?.(this.#callback ? undefined : this.#verdict?.error);
  }

  /** `pipe()` passes on neither errors nor an early close. */
  #watch(upstream: NodeStream): void {
    this.#unwatch(upstream);
    const fail = (error: unknown): void => void this.destroy(asStreamError(error));
    this.#upstreams.set(upstream, watchForFailure(upstream, 'the piped stream', fail));
  }

  #unwatch(upstream: NodeStream): void {
    this.#upstreams.get(upstream)?.();
    this.#upstreams.delete(upstream);
  }
}
