import { nextTurn } from '#platform/timers';
import type { Buffer } from '#stream';
import { codedError, invalidValue } from '../options/errors';
import { hasMethod, validateBoolean, validateFunction, validateOptions } from '../options/validate';
import { chunkBytes } from '../ports/chunks';
import type { Reaction, StageListener } from '../ports/port';
import { ADAPTER, type AdaptedStage, type StageContext } from '../ports/stage';
import { isPending } from '../sources/recipe';

/** Either method may give a promise, which is waited for. */
export interface Parser<Chunk> {
  write(chunk: Chunk): unknown;
  end?(): unknown;
}

export type MakeParser<Chunk> = (
  emit: (value: unknown) => void,
  fail: (error: unknown) => void,
) => Parser<Chunk>;

const END = Symbol('the end of the input');

/**
 * A parser that is fed chunks and calls back, as a stage. A throw, a rejection or `fail(error)` is
 * the stream's error. With `text: true` it is fed decoded strings.
 */
export function fromParser(make: MakeParser<Buffer>, options?: { text?: false }): AdaptedStage;
export function fromParser(make: MakeParser<string>, options: { text: true }): AdaptedStage;
export function fromParser(make: MakeParser<never>, options?: { text?: boolean }): AdaptedStage {
  validateFunction('the first argument of stage.fromParser', make);
  const text = validateBoolean('text', validateOptions(options, ['text']).text ?? false);
  return {
    [ADAPTER]: {
      shape: 'parser',
      open(listener, name, context) {
        if (context.parts) context.parts.takesText = text;
        const feed = new ParserFeed(make, text, listener, name, context);
        return {
          pause: () => feed.pause(),
          resume: () => feed.resume(),
          write: (chunk) => feed.write(chunk),
          end: () => void feed.write(END),
          backlog: () => feed.backlog,
          interrupt: (): Promise<Reaction> => (feed.stop(), Promise.resolve('untold')),
          release: () => feed.stop(),
        };
      },
    },
  };
}

/** A parser cannot be paused, so it is fed only while its output is read. */
class ParserFeed {
  readonly #parser: Parser<unknown> | undefined;
  readonly #decoder: InstanceType<typeof TextDecoder> | undefined;
  readonly #input: unknown[] = [];
  /** What it emitted or failed with before anyone listened. */
  #early: (() => void)[] | undefined = [];
  #isPaused = true;
  #isBusy = false;
  #isWriterWaiting = false;
  #state: 'open' | 'ended' | 'stopped' = 'open';

  constructor(
    make: MakeParser<never>,
    takesText: boolean,
    private readonly listener: StageListener,
    private readonly name: string,
    private readonly context: StageContext,
  ) {
    if (takesText) this.#decoder = new TextDecoder('utf-8', { ignoreBOM: true });
    const fail = (error: unknown): void => this.#fail(error);
    try {
      this.#parser = make((value) => this.#emit(value), fail);
    } catch (error) {
      fail(error);
      return;
    }
    if (!hasMethod(this.#parser, 'write')) {
      throw invalidValue(`the parser of ${name}`, this.#parser, 'an object with a write method');
    }
  }

  get backlog(): number {
    return this.#input.length;
  }

  pause(): void {
    this.#isPaused = true;
  }

  resume(): void {
    this.#isPaused = false;
    const early = this.#early ?? [];
    this.#early = undefined;
    for (const tell of early) tell();
    this.#feed();
  }

  write(chunk: unknown): boolean {
    this.#input.push(chunk);
    this.#feed();
    return !(this.#isWriterWaiting = this.#isBusy || this.#input.length > 0);
  }

  stop(): void {
    if (this.#state === 'open') this.#state = 'stopped';
  }

  #feed(): void {
    while (this.#state === 'open' && !this.#isPaused && !this.#isBusy && this.#input.length > 0) {
      const chunk = this.#input.shift();
      if (chunk === END) this.#finish();
      else this.#call(() => this.#parser?.write(this.#convert(chunk)));
    }
    if (!this.#isWriterWaiting || this.#isBusy || this.#input.length > 0) return;
    this.#isWriterWaiting = false;
    this.listener.drain();
  }

  #convert(chunk: unknown): unknown {
    const { name, context } = this;
    if (!this.#decoder)
      return context.takesValues ? chunk : chunkBytes(chunk, `before ${name}, a stage`);
    if (typeof chunk === 'string') return chunk;
    return this.#decoder.decode(chunkBytes(chunk, `before ${name}, a stage`), { stream: true });
  }

  #finish(): void {
    const rest = this.#decoder?.decode();
    if (rest) return void this.#input.unshift(rest, END);
    const close = (): void => {
      if (this.#state !== 'open') return;
      this.#state = 'ended';
      this.listener.end();
      this.listener.done();
    };
    // A turn later, for a parser that calls back on the next tick.
    this.#call(
      () => this.#parser?.end?.(),
      () => nextTurn(close),
    );
  }

  #call(method: () => unknown, then?: () => void): void {
    const settle = (): void => {
      this.#isBusy = false;
      then?.();
    };
    this.#isBusy = true;
    try {
      const result = method();
      // A parser may give back itself, or a stream with a `then` of its own.
      if (!isPending(result) || hasMethod(result, 'pipe')) return settle();
      Promise.resolve(result).then(
        () => (settle(), this.#feed()),
        (error: unknown) => this.#fail(error),
      );
    } catch (error) {
      this.#fail(error);
    }
  }

  #emit(value: unknown): void {
    if (this.#early) this.#early.push(() => this.#emit(value));
    else if (this.#state === 'open') this.listener.data(value);
    else if (this.#state === 'ended') {
      const advice = 'let end() give a promise that waits for it';
      const message = `${this.name} emitted a value after its end: ${advice}`;
      this.listener.fail(codedError('ERR_STREAM_PUSH_AFTER_EOF', message));
      this.context.onLateOutput?.();
    }
  }

  #fail(error: unknown): void {
    if (this.#early) return void this.#early.push(() => this.#fail(error));
    const isLate = this.#state === 'ended';
    this.#state = 'stopped';
    this.listener.fail(error);
    if (isLate) this.context.onLateError?.(error);
  }
}
