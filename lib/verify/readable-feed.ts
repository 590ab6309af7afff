import type { Cancel } from '#platform/timers';
import { ErrorResponse } from '../mismatch/error-response';
import { formatCount } from '../options/show';
import { MAX_DELAY_MS } from '../options/validate';
import { WIND_DOWN_MS } from '../ports/node-closing';
import { openReadable } from '../ports/open';
import type { OutputListener, OutputPort } from '../ports/port';
import { watchForStall } from '../ports/stall';
import { toBuffer } from '../sources/bytes';
import { type Feed, timeoutError } from './run';

/** One readable, which is watched for a stall. */
export class ReadableFeed implements Feed {
  readonly name = 'readable';
  readonly response: ErrorResponse | undefined;
  readonly #port: OutputPort;
  #stopWatching: Cancel | undefined;
  #bytes = 0;
  #isPaused = false;
  #isEnded = false;
  #isDone = false;
  #onDone: (() => void) | undefined;

  constructor(readable: unknown, listener: OutputListener, timeout: number | undefined) {
    const response = (this.response = ErrorResponse.of(readable));
    this.#port = openReadable(readable, this.name, {
      data: (chunk) => {
        const bytes = toBuffer(chunk);
        this.#bytes += bytes?.length ?? 0;
        if (bytes) response?.hear(bytes);
        listener.data(bytes ?? chunk);
      },
      end: () => {
        this.#isEnded = true;
        listener.end();
      },
      done: () => {
        this.#isDone = true;
        this.#onDone?.();
      },
      closeLimit: timeout && Math.min(Math.max(timeout, WIND_DOWN_MS), MAX_DELAY_MS),
      fail: (error) => listener.fail(error),
    });
    if (timeout === undefined || timeout === Infinity) return;
    const onStall = (): void => {
      const given = `the readable, which has given ${formatCount(this.#bytes, 'byte')}`;
      listener.fail(timeoutError(timeout, this.#isPaused || this.#isEnded ? 'the source' : given));
    };
    this.#stopWatching = watchForStall(timeout, () => this.#bytes, onStall);
  }

  pause(): void {
    this.#isPaused = true;
    this.#port.pause();
  }

  resume(): void {
    this.#isPaused = false;
    this.#port.resume();
  }

  release(): void {
    this.#stopWatching?.();
    this.#port.release();
  }

  whenDone(callback: () => void): void {
    this.#stopWatching?.();
    this.#onDone = callback;
    if (this.#isDone) callback();
  }
}
