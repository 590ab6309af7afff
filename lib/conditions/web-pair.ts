import type { Duplex } from '#stream';
import { chunkBytes } from '../ports/chunks';
import { prematureClose } from '../ports/node-stream';
import { asStreamError } from '../streams/cursor-stream';
import { webStreamOf } from '../streams/web-stream';

/** What `pipeThrough` takes. */
export interface WebSides {
  readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  writable: WritableStream<Uint8Array | string>;
}

/** Not `Duplex.toWeb`, which browsers lack, and which reads ahead and so joins and drops chunks. */
export function webSidesOf(condition: Duplex): WebSides {
  let controller: WritableStreamDefaultController;
  let rejectWrite: ((reason: unknown) => void) | undefined;

  /** As in a `TransformStream`, this makes a pipe cancel its source. */
  const stopInput = (reason: unknown): void => {
    controller.error(reason);
    rejectWrite?.(reason);
  };
  const accepted = (send: (done: (error?: Error | null) => void) => void): Promise<void> =>
    new Promise((resolve, reject) => {
      rejectWrite = reject;
      send((error) => (error ? reject(error) : resolve()));
    });
  const abort = (reason: unknown): void =>
    void condition.destroy(asStreamError(reason ?? prematureClose('the input')));

  const writable = new WritableStream<Uint8Array | string>({
    start(given) {
      controller = given;
      // `abort` waits for the write under way, which a condition may hold for ever.
      const { signal } = given as { signal?: AbortSignal };
      signal?.addEventListener('abort', () => abort(signal.reason));
    },
    async write(chunk) {
      try {
        await accepted((done) => condition.write(chunkBytes(chunk, 'the input'), done));
      } catch (error) {
        // The rejection alone would leave the readable side waiting.
        abort(error);
        throw error;
      }
    },
    close: () => accepted((done) => condition.end(done)),
    abort,
  });
  const stopEarly = (): void => {
    if (condition.writableEnded) return;
    stopInput(prematureClose('the condition'));
    condition.destroy();
  };
  condition.on('error', stopInput).on('end', stopEarly).on('close', stopEarly);
  return { writable, readable: webStreamOf(condition, stopInput) };
}
