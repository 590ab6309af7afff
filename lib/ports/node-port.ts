import { type Cancel, nextTurn } from '#platform/timers';
import { codedError } from '../options/errors';
import { CLOSE_LIMIT_MS, isClosing, neverClosed, whenClosed } from './node-closing';
import {
  destroyQuietly,
  isBroken,
  listen,
  type NodeStream,
  prematureClose,
  releaseEndedStream,
  releaseNodeStream,
  watchForFailure,
} from './node-stream';
import {
  type OutputListener,
  type OutputPort,
  type Reaction,
  type StageListener,
  type StagePort,
} from './port';

export interface NodeDuplex extends NodeStream {
  write(chunk: unknown): unknown;
  end(chunk?: unknown): unknown;
}

/** Some makes count their arguments, so none is passed unless there is a chunk. */
export function endStream(stream: NodeDuplex, chunk: unknown): unknown {
  return chunk === undefined ? stream.end() : stream.end(chunk);
}

/** Reads through `data` events, which every make has and which never join chunks. */
export function openNodeOutput(
  stream: NodeStream,
  name: string,
  listener: OutputListener & Pick<StageListener, 'threw'>,
): OutputPort {
  let isPaused = true;
  let isEnded = false;
  let stopReading: (() => void) | undefined;
  let cancelWait: Cancel | undefined;
  const stopWatching = watchForFailure(stream, name, (error) => listener.fail(error));

  const wasDestroyed = stream.destroyed === true;
  let chunksHeard = 0;
  const data = (chunk: unknown): void => {
    chunksHeard++;
    if (!isEnded) listener.data(chunk);
    else listener.fail(codedError('ERR_STREAM_PUSH_AFTER_EOF', `${name} sent data after its end`));
  };
  const end = (): void => {
    if (isEnded) return;
    // In readable-stream 2, destroying a duplex also ends it.
    if (wasDestroyed && chunksHeard === 0) return listener.fail(prematureClose(name));
    isEnded = true;
    const { closeLimit = CLOSE_LIMIT_MS } = listener;
    const onClosed = (isOverdue: boolean): void =>
      isOverdue ? listener.fail(neverClosed(name, closeLimit)) : listener.done?.();
    if (listener.done) cancelWait = whenClosed(stream, onClosed, closeLimit);
    listener.end();
  };
  // Whoever unpipes the stream also pauses it, and only this event tells of that in every make.
  const removeListener = (event: unknown): void => {
    if (event === 'data')
      nextTurn(() => isPaused || isEnded || guard(listener, () => stream.resume?.()));
  };
  const stopFollowing = listen(stream, { end, removeListener });
  // A `readable` listener of the caller's keeps a stream from flowing, so it has to be pulled.
  const mustPull = stream.listenerCount('readable') > 0;
  const pull = (): void => {
    while (mustPull && !isPaused) {
      const heardBefore = chunksHeard;
      const chunk = stream.read?.() ?? null;
      if (chunk === null) return;
      // In readable-stream 1.0, read() sends no `data` event.
      if (chunksHeard === heardBefore) data(chunk);
    }
  };
  // Adding a `data` listener makes minipass flush at once, before its remover is known.
  const handlers: Record<string, () => void> = mustPull ? { readable: pull } : {};
  const startReading = (): void => {
    const stopListening = listen(stream, handlers);
    stopReading = () => {
      stopListening();
      stream.removeListener('data', data);
    };
    stream.on('data', data);
  };
  // An old-style stream has no buffer: what it emits with nobody listening is lost.
  if (!stream.read) {
    startReading();
    stream.pause?.();
  }

  return {
    isClosing: () => isClosing(stream),
    pause() {
      isPaused = true;
      stream.pause?.();
    },
    resume() {
      isPaused = false;
      guard(listener, () => {
        if (!stopReading) startReading();
        if (!isPaused) stream.resume?.();
        pull();
      });
    },
    release() {
      isPaused = true;
      cancelWait?.();
      stopFollowing();
      stopReading?.();
      stopWatching();
      if (isEnded) releaseEndedStream(stream);
      else releaseNodeStream(stream);
    },
  };
}

export function openNodeStage(
  stream: NodeDuplex,
  name: string,
  listener: StageListener,
): StagePort {
  const state = stream._writableState;
  // One that is dead already is reported as that, and not by its complaint about our write.
  const isAlive = !isBroken(stream);
  // A failure of `final` or `destroy` comes after the output's end, but before these events.
  const lastEvent = state?.autoDestroy && state.emitClose ? 'close' : 'finish';
  let eventsDue = state ? 2 : 1;
  let cancelWait: Cancel | undefined;
  const countEvent = (): void => {
    if (--eventsDue !== 0) return;
    // The other makes may destroy themselves too, without a promise to say so.
    if (lastEvent === 'close') listener.done();
    else cancelWait = whenClosed(stream, () => listener.done());
  };
  const handlers: Record<string, () => void> = { drain: () => listener.drain() };
  if (state) handlers[lastEvent] = countEvent;
  const stopListening = listen(stream, handlers);
  const output = openNodeOutput(stream, name, {
    data: (chunk) => listener.data(chunk),
    fail: (error) => listener.fail(error),
    threw: listener.threw && ((error) => listener.threw?.(error)),
    end() {
      listener.end();
      countEvent();
    },
  });

  return {
    pause: () => output.pause(),
    resume: () => output.resume(),
    isClosing: () => isClosing(stream),
    write: (chunk) => isAlive && (guard(listener, () => stream.write(chunk) !== false) ?? false),
    end: (chunk) => void (isAlive && guard(listener, () => endStream(stream, chunk))),
    backlog: () => state?.length ?? 0,
    interrupt: (error) => destroyAndWatch(stream, error),
    release() {
      cancelWait?.();
      stopListening();
      output.release();
      // A stage that is cut short is destroyed, as in `pipeline()`.
      if (eventsDue > 0 || stream.writable) destroyQuietly(stream);
    },
  };
}

export function promisesClose(stream: NodeStream): boolean {
  const state = stream._readableState ?? stream._writableState;
  return state?.emitClose ?? (state !== undefined && 'error' in state);
}

/**
 * Core streams, readable-stream from 3 on, and streamx promise `close`. Their older relatives
 * promise only to emit the error, and the rest, such as `through`, nothing at all.
 */
export function destroyAndWatch(stream: NodeStream, error: Error | undefined): Promise<Reaction> {
  const state = stream._readableState ?? stream._writableState;
  const owesClose = promisesClose(stream);
  const owesAnswer = stream.destroy && !stream.destroyed && (owesClose || (state && error));
  let hasFailed = false;
  return new Promise((resolve) => {
    // A later turn, because some send `error` after `close`.
    const answer = (): void => void nextTurn(() => resolve(hasFailed ? 'failed' : 'quiet'));
    const onError = (): void => {
      hasFailed = true;
      if (!owesClose) answer();
    };
    if (owesAnswer) listen(stream, { error: onError, close: answer });
    else nextTurn(() => resolve('untold'));
    stream.destroy?.(error);
  });
}

/** Makes a call into a stream, and gives a throw to the listener. */
export function guard<T>(
  listener: Pick<StageListener, 'fail' | 'threw'>,
  call: () => T,
): T | undefined {
  try {
    return call();
  } catch (error) {
    if (listener.threw) listener.threw(error);
    else listener.fail(error);
    return undefined;
  }
}
