import type { ClientRequest } from 'node:http';
import { codedError } from '../options/errors';
import { formatCount } from '../options/show';
import { chunkBytes } from '../ports/chunks';
import { openReadable } from '../ports/open';
import { type AnyReadable, ignore, type OutputPort } from '../ports/port';
import { copyOf } from '../sources/bytes';
import type { RetriedBody } from './retries';

/** A body can be read only once, so up to this much of it is kept for a retry. */
const MAX_KEPT = 32 * 2 ** 20;

/** The request that the body is going to. */
interface Target {
  write(bytes: Buffer): void;
  end(): void;
  fail(error: unknown): void;
}

/**
 * Sends a body of exactly `size` bytes, to one request after another. The last byte waits for the
 * body's end, so that a body that fails late, or runs on, never looks whole to the server.
 */
export class BodySender implements RetriedBody {
  readonly failed: Promise<unknown>;
  readonly #size: number;
  readonly #input: OutputPort;
  #onFailed: (error: unknown) => void = ignore;
  #failure: { error: unknown } | undefined;
  #kept: Buffer[] | undefined = [];
  #lastByte: Buffer | undefined;
  #length = 0;
  #isEnded = false;
  #target: Target | undefined;

  constructor(body: AnyReadable, size: number) {
    this.#size = size;
    this.failed = new Promise((resolve) => (this.#onFailed = resolve));
    this.#input = openReadable(body, 'body', {
      data: (chunk) => this.#take(chunk),
      end: () => this.#end(),
      fail: (error) => this.#fail(error),
    });
  }

  get canResend(): boolean {
    return this.#kept !== undefined;
  }

  /** Resolves once the whole body is sent. */
  sendTo(request: ClientRequest): Promise<void> {
    return new Promise((resolve, reject) => {
      let pendingWrites = 0;
      const onWritten = (): void => {
        if (--pendingWrites === 0 && this.#target === target) this.#input.resume();
      };
      const target: Target = {
        write: (bytes) => {
          pendingWrites++;
          // Not `drain`, which Node stops sending once an early answer is complete.
          if (!request.write(bytes, onWritten)) this.#input.pause();
        },
        end: () => void request.end(this.#lastByte, resolve),
        fail: (error) => {
          reject(error);
          if (this.#target !== target) return;
          this.#target = undefined;
          this.#input.pause();
        },
      };
      this.#target = target;
      request.on('error', (error) => target.fail(error));
      request.on('close', () => {
        target.fail(
          codedError('ECONNRESET', 'the connection closed before the whole body was sent'),
        );
      });
      if (this.#failure) return target.fail(this.#failure.error);
      for (const bytes of this.#kept ?? []) target.write(bytes);
      if (this.#isEnded) target.end();
      else if (pendingWrites === 0) this.#input.resume();
    });
  }

  release(): void {
    this.#kept = undefined;
    this.#input.release();
  }

  #take(chunk: unknown): void {
    try {
      // A copy, because a generator may refill its buffer while the socket still holds it.
      const bytes = copyOf(chunkBytes(chunk, 'body'));
      this.#length += bytes.length;
      if (this.#length > this.#size) throw this.#wrongSize('is longer');
      if (bytes.length === 0) return;
      const isLast = this.#length === this.#size;
      if (isLast) this.#lastByte = bytes.subarray(-1);
      const ready = isLast ? bytes.subarray(0, -1) : bytes;
      if (this.#length > MAX_KEPT && this.#target) this.#kept = undefined;
      this.#kept?.push(ready);
      this.#target?.write(ready);
    } catch (error) {
      this.#fail(error);
    }
  }

  #end(): void {
    if (this.#length < this.#size) {
      return this.#fail(this.#wrongSize(`ended after ${formatCount(this.#length, 'byte')}`));
    }
    this.#isEnded = true;
    this.#target?.end();
  }

  #fail(error: unknown): void {
    this.#failure ??= { error };
    this.#input.release();
    this.#onFailed(error);
    this.#target?.fail(error);
  }

  #wrongSize(has: string): Error {
    const size = formatCount(this.#size, 'byte');
    return codedError('ERR_BODY_SIZE', `size is ${size}, but the body ${has}`);
  }
}
