import { openIteratorOutput } from './iterator-port';
import {
  ignore,
  type OutputListener,
  type OutputPort,
  quietly,
  type StageListener,
  type StagePort,
  type WebPair,
  type WebReadable,
} from './port';

type Reader = ReadableStreamDefaultReader<unknown>;

/** A Web stream does not tell that it has been read, and would seem to be empty. */
const opened = new WeakSet<object>();

export function isUsed(stream: unknown): boolean {
  return opened.has(stream as object) || (stream as { locked?: boolean }).locked === true;
}

export function openWebOutput(stream: WebReadable, listener: OutputListener): OutputPort {
  return readFrom(readerOf(stream), listener);
}

function readerOf(stream: WebReadable): Reader {
  opened.add(stream);
  return stream.getReader() as Reader;
}

function readFrom(reader: Reader, listener: OutputListener): OutputPort {
  reader.closed.catch((error: unknown) => listener.fail(error));
  const output = openIteratorOutput(
    { next: () => reader.read() as Promise<IteratorResult<unknown>> },
    listener,
  );
  return {
    pause: () => output.pause(),
    resume: () => output.resume(),
    release() {
      output.release();
      // Node's cancel() throws if terminate() has left chunks unread.
      void quietly(() => reader.cancel());
      reader.releaseLock();
    },
  };
}

export function openWebStage(pair: WebPair, listener: StageListener): StagePort {
  const writer = (pair.writable as WritableStream<unknown>).getWriter();
  let writesDue = 0;
  let sidesOpen = 2;

  const closeSide = (): void => {
    if (--sidesOpen === 0) listener.done();
  };
  writer.closed.then(closeSide, (error: unknown) => {
    // `terminate()` ends the output in good order, but errors the input.
    if (isTermination(error)) closeSide();
    else listener.fail(error);
  });
  const reader = readerOf(pair.readable);
  const output = readFrom(reader, {
    data: (chunk) => listener.data(chunk),
    fail: (error) => listener.fail(error),
    end() {
      listener.end();
      closeSide();
    },
  });

  return {
    pause: () => output.pause(),
    resume: () => output.resume(),
    // Waits for each write: Node's CompressionStream says it is ready for 16,384 more chunks.
    write(chunk) {
      writesDue++;
      writer.write(chunk).then(() => --writesDue === 0 && listener.drain(), ignore);
      return false;
    },
    end: () => void writer.close().catch(ignore),
    backlog: () => writesDue,
    async interrupt(error) {
      await quietly(() => (error ? writer.abort(error) : reader.cancel()));
      return reader.closed.then(
        () => 'quiet',
        () => 'failed',
      );
    },
    release() {
      output.release();
      void quietly(() => writer.abort());
      writer.releaseLock();
    },
  };
}

function isTermination(error: unknown): boolean {
  const { name, message } = Object(error) as Partial<Error>;
  return name === 'TypeError' && /transform ?stream.* terminate/i.test(String(message));
}
