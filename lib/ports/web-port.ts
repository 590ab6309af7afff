import { isDisturbed } from '#platform/web-stream';
import { openIteratorOutput } from './iterator-port';
import type { InputListener, InputPort, OutputHalf } from './pair-port';
import { ignore, type OutputListener, quietly, type WebReadable, type WebWritable } from './port';
import { alreadyUsed } from './refusal';

/** For the streams that do not tell that they have been read, and would seem to be empty. */
const opened = new WeakSet<object>();

export function isUsed(stream: unknown): boolean {
  return opened.has(stream as object) || (stream as { locked?: boolean }).locked === true;
}

export function openWebOutput(
  stream: WebReadable,
  name: string,
  listener: OutputListener,
): OutputHalf {
  let mayBeSpent = isDisturbed(stream);
  let isSpent = false;
  opened.add(stream);
  const reader = stream.getReader() as ReadableStreamDefaultReader<unknown>;
  // It is spent if it was closed already, and not if it closes later or has a chunk left.
  reader.closed.then(
    () => (isSpent = mayBeSpent),
    (error: unknown) => listener.fail(error),
  );
  void Promise.resolve().then(() => (mayBeSpent = false));
  const next = async (): Promise<IteratorResult<unknown>> => {
    const step = await reader.read();
    if (step.done && isSpent) throw alreadyUsed(name);
    isSpent = false;
    return step as IteratorResult<unknown>;
  };
  const read = mayBeSpent ? next : () => reader.read() as Promise<IteratorResult<unknown>>;
  const output = openIteratorOutput({ next: read }, listener);

  return {
    pause: () => output.pause(),
    resume: () => output.resume(),
    async interrupt(error, abortInput) {
      const isPassedOn = await abortInput();
      if (!isPassedOn) await quietly(() => reader.cancel(error));
      if (error && !isPassedOn) return 'untold';
      return reader.closed.then(
        () => 'quiet',
        () => 'failed',
      );
    },
    release() {
      output.release();
      // Node's cancel() throws if terminate() has left chunks unread.
      void quietly(() => reader.cancel());
      reader.releaseLock();
    },
  };
}

export function openWebInput(
  stream: WebWritable,
  name: string,
  listener: InputListener,
): InputPort {
  const writer = (stream as WritableStream<unknown>).getWriter();
  let writesDue = 0;
  let isEnded = false;
  let isReleased = false;
  /** Once it is being closed or aborted, an error cannot mean that it has had enough. */
  let isClosing = false;
  let isClosed = false;

  writer.closed.then(
    () => {
      isClosed = true;
      if (isClosing) listener.done();
      else listener.fail(alreadyUsed(name));
    },
    (error: unknown) => {
      isClosed = true;
      if (isClosing && error !== undefined) listener.fail(error);
      else listener.stopped(error);
    },
  );
  const close = (): void => {
    if (writer.desiredSize === null) return;
    isClosing = true;
    writer.close().catch(ignore);
  };
  const onWritten = (): void => {
    if (--writesDue > 0) return;
    if (isEnded) close();
    else listener.drain();
  };

  return {
    // Waits for each write: Node's CompressionStream says it is ready for 16,384 more chunks.
    write(chunk) {
      writesDue++;
      writer.write(chunk).then(() => isReleased || onWritten(), ignore);
      return false;
    },
    end() {
      isEnded = true;
      if (writesDue === 0) close();
    },
    backlog: () => writesDue,
    isClosing: () => isClosing && !isClosed,
    async abort(error) {
      if (!error) return false;
      isClosing = true;
      await quietly(() => writer.abort(error));
      return true;
    },
    release() {
      isReleased = true;
      void quietly(() => writer.abort());
      writer.releaseLock();
    },
  };
}
