// A condition is a generator that says, step by step, what its stream does next.
import type { Buffer } from '#stream';
import { codedError } from '../options/errors';
import { formatCount } from '../options/show';

/** What is sent is copied, so that each chunk owns its memory. */
export type Step = { send: Uint8Array } | { waitUntil: number } | { read: true };

/** A `read` step is answered with the next chunk, or undefined at the end. Returning ends the output. */
export type Script<Result = void> = Generator<Step, Result, Buffer | undefined>;

const READ: Step = { read: true };

/** A script's view of the bytes written to its stream. */
export class Input {
  /** How many bytes have been taken. */
  offset = 0;
  #rest: Buffer | undefined;

  /** The next bytes, left in place. Undefined at the end. */
  *peek(): Script<Buffer | undefined> {
    return (this.#rest ??= yield READ);
  }

  /** From 1 to `limit` bytes. They stay valid until more are taken. Undefined at the end. */
  *take(limit = Infinity): Script<Buffer | undefined> {
    const chunk = this.#rest ?? (yield READ);
    if (!chunk) return undefined;
    const isWhole = chunk.length <= limit;
    this.#rest = isWhole ? undefined : chunk.subarray(limit);
    this.offset += isWhole ? chunk.length : limit;
    return isWhole ? chunk : chunk.subarray(0, limit);
  }

  /** Sends what `change` makes of the bytes before `end`. Fails if the input is shorter. */
  *passUntil(
    end: number,
    caller: string,
    change = (bytes: Buffer): Buffer | undefined => bytes,
  ): Script {
    while (this.offset < end) {
      const bytes = yield* this.take(end - this.offset);
      if (!bytes) throw notReached(caller, end, this.offset);
      const changed = change(bytes);
      if (changed) yield { send: changed };
    }
  }

  *passRest(): Script {
    for (let bytes; (bytes = yield* this.take());) yield { send: bytes };
  }
}

export function notReached(caller: string, needed: number, length: number): Error {
  const ending = `the stream ended after ${formatCount(length, 'byte')}`;
  const message = `${caller} needs a stream of at least ${formatCount(needed, 'byte')}, but ${ending}`;
  return codedError('ERR_OFFSET_NOT_REACHED', message);
}
