// The sources that a function is handed. Each holds one chunk at most, so that its reader gets
// the chunks as they were cut.
import { Readable } from '#stream';
import { invalidType } from '../options/errors';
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

/** A view's surroundings are copied with it, up to this many bytes. */
const MOST_MARGIN = 64;
const LIKE_THE_FIRST = 'bytes or a string, as the source of this function is a byte stream';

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

/** A source of bytes is a byte stream, as that of a `Blob` is, so that a BYOB reader works on it. */
export function webFeeding(onWanted: () => void, objectMode: boolean): Feeding {
  let controller: ReadableStreamDefaultController<unknown> | ReadableByteStreamController;
  let stream: ReadableStream | undefined;
  let isByteStream = !objectMode;
  let isPulled = false;
  let isReleased = false;
  let isOver = false;
  let onReleased = ignore;
  const source = {
    start: (given: typeof controller) => void (controller = given),
    pull() {
      isPulled = true;
      onWanted();
    },
    cancel() {
      isReleased = isOver = true;
      onReleased();
    },
  };
  // Made on first use, so that a first chunk that comes before then can say that it holds values.
  const open = (): ReadableStream =>
    (stream ??= isByteStream
      ? new ReadableStream({ ...source, type: 'bytes' })
      : new ReadableStream(source, { highWaterMark: 0 }));
  const end = (): void => {
    open();
    if (isOver) return;
    isOver = true;
    try {
      controller.close();
      // A BYOB read that is waiting learns of the end only by this answer.
      if ('byobRequest' in controller) controller.byobRequest?.respond(0);
    } catch {
      // The input ends inside an element of the reader's view. The stream has failed with that.
    }
  };
  const destroy = (error?: Error): void => {
    if (!error) return end();
    open();
    isOver = true;
    controller.error(error);
  };
  return {
    get stream() {
      return open();
    },
    get isReleased() {
      return isReleased;
    },
    whenReleased: (callback) => (isReleased ? callback() : void (onReleased = callback)),
    push(chunk) {
      const bytes = objectMode ? undefined : toBuffer(chunk);
      if (!stream) isByteStream = bytes !== undefined;
      open();
      if (isOver) return;
      if (isByteStream && !bytes) return destroy(invalidType('each chunk', chunk, LIKE_THE_FIRST));
      // A byte stream has no empty chunks, so the read that waits is still to be answered.
      if (isByteStream && bytes?.length === 0) return isPulled ? onWanted() : undefined;
      isPulled = false;
      const given =
        bytes && isByteStream ? transferable(bytes) : typeof chunk === 'string' && bytes;
      controller.enqueue((given || chunk) as Uint8Array<ArrayBuffer>);
    },
    end,
    useUp: end,
    destroy,
  };
}

/** A copy, because a byte stream takes the whole of a chunk's memory away from its writer. */
function transferable({ buffer, byteOffset, length }: Uint8Array): Uint8Array {
  const before = Math.min(byteOffset, MOST_MARGIN);
  const after = Math.min(buffer.byteLength - byteOffset - length, MOST_MARGIN);
  const copy = new Uint8Array(buffer, byteOffset - before, before + length + after).slice();
  return copy.subarray(before, before + length);
}
