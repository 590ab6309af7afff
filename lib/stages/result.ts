// The output of a stage that is the result of a call.
import { invalidValue } from '../options/errors';
import { hasMethod } from '../options/validate';
import { openReadable } from '../ports/open';
import { ignore, type OutputListener, type OutputPort } from '../ports/port';
import type { StageContext } from '../ports/stage';
import { isBytes } from '../sources/bytes';
import { isIterable } from '../sources/iterators';
import { isPending } from '../sources/recipe';

const UNHEARD: OutputListener = { data: ignore, end: ignore, fail: ignore };

/**
 * Gives what a call returns or resolves to: the chunks of anything readable, nothing for
 * undefined, and any other value as it is. Its end is the end of the stage.
 */
export class ResultPort implements OutputPort {
  #port: OutputPort | undefined;
  #isPaused = true;
  #isReleased = false;

  constructor(
    private readonly listener: OutputListener,
    private readonly name: string,
    private readonly context: StageContext,
  ) {}

  /** A throw is the stage's error, as a rejection is: the caller of a function can catch both. */
  take(call: () => unknown): void {
    const fail = (error: unknown): void => this.listener.fail(error);
    try {
      const result = call();
      // Some streams have a `then` of their own.
      if (!isPending(result) || hasMethod(result, 'pipe')) this.#open(result, false);
      else
        Promise.resolve(result)
          .then((value) => this.#open(value, true))
          .catch(fail);
    } catch (error) {
      // Later, because a listener hears nothing while its port is being opened.
      void Promise.resolve().then(() => fail(error));
    }
  }

  pause(): void {
    this.#isPaused = true;
    this.#port?.pause();
  }

  resume(): void {
    this.#isPaused = false;
    this.#port?.resume();
  }

  isClosing(): boolean {
    return this.#port?.isClosing?.() ?? false;
  }

  release(): void {
    this.#isReleased = true;
    this.#port?.release();
  }

  #open(value: unknown, wasPromised: boolean): void {
    const { listener, context } = this;
    const name = `the result of ${this.name}`;
    if (isOnlyWritable(value)) {
      throw invalidValue(name, value, 'readable or a value: for a sink, use stage.fromWritable');
    }
    const readable = isReadable(value) ? value : value === undefined ? [] : [value];
    if (this.#isReleased) return openReadable(readable, name, UNHEARD).release();
    if (context.parts) context.parts.result = { value, wasPromised };
    this.#port = openReadable(context.readResult?.(readable) ?? readable, name, {
      data: (chunk) => listener.data(chunk),
      fail: (error) => listener.fail(error),
      end: () => listener.end(),
      done: () => listener.done?.(),
      // Whoever runs a stage sets its time limit.
      closeLimit: Infinity,
    });
    if (!this.#isPaused) this.#port.resume();
  }
}

export function isReadable(value: unknown): boolean {
  if (typeof value === 'string' || isBytes(value) || isIterable(value)) return true;
  if (hasMethod(value, 'on') && hasMethod(value, 'pipe')) return !isOnlyWritable(value);
  const isBlob = hasMethod(value, 'stream') && 'size' in (value as object);
  const { bodyUsed } = Object(value) as { bodyUsed?: unknown };
  return isBlob || hasMethod(value, 'getReader') || typeof bodyUsed === 'boolean';
}

function isOnlyWritable(value: unknown): boolean {
  if (hasMethod(value, 'getWriter')) return true;
  const isStream = hasMethod(value, 'pipe') && hasMethod(value, 'write');
  const canRead = hasMethod(value, 'read') || hasMethod(value, 'resume');
  return isStream && !canRead && (value as { readable?: unknown }).readable !== true;
}
