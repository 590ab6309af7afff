// The sources that a function is handed. Each holds one chunk at most, so that its reader gets
// the chunks as they were cut.
import { Readable } from '#stream';
import { ignore } from '../ports/port';
import type { SourceHandle } from '../ports/stage';
import { toBuffer } from '../sources/bytes';

/** A source, and the side from which it is filled. */
export interface Feeding extends SourceHandle {
  readonly stream: unknown;
  push(chunk: unknown): void;
  end(): void;
  /** Ends it, and reads that end away. */
  useUp(): void;
}

/** `onWanted` is called when the reader is ready for another chunk. */
export function nodeFeeding(onWanted: () => void, objectMode: boolean): Feeding {
  let onReleased = ignore;
  const stream = new Readable({
    objectMode,
    highWaterMark: 1,
    read: onWanted,
    destroy: (error, done) => (onReleased(), done(error)),
  });
  // Its owner would listen too. A function that starts to read later still finds the error.
  stream.on('error', ignore);
  return {
    stream,
    node: stream,
    get isReleased() {
      return stream.destroyed;
    },
    whenReleased: (callback) => (stream.destroyed ? callback() : void (onReleased = callback)),
    push: (chunk) => void stream.push(chunk),
    end: () => void stream.push(null),
    useUp: () => void stream.resume().push(null),
    destroy: (error) => void stream.destroy(error),
  };
}

export function webFeeding(onWanted: () => void, objectMode: boolean): Feeding {
  let controller: ReadableStreamDefaultController<unknown>;
  let isReleased = false;
  let isOver = false;
  let onReleased = ignore;
  const stream = new ReadableStream(
    {
      start: (given) => void (controller = given),
      pull: onWanted,
      cancel() {
        isReleased = isOver = true;
        onReleased();
      },
    },
    { highWaterMark: 0 },
  );
  const end = (): void => {
    if (!isOver) controller.close();
    isOver = true;
  };
  return {
    stream,
    get isReleased() {
      return isReleased;
    },
    whenReleased: (callback) => (isReleased ? callback() : void (onReleased = callback)),
    push(chunk) {
      const isText = typeof chunk === 'string' && !objectMode;
      if (!isOver) controller.enqueue(isText ? toBuffer(chunk) : chunk);
    },
    end,
    useUp: end,
    destroy(error) {
      if (!error) return end();
      isOver = true;
      controller.error(error);
    },
  };
}
