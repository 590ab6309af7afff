import { nextTick, nextTurn } from '#platform/timers';
import { codedError, type CodedError } from '../options/errors';
import { ignore, quietly } from './port';

type Handler = (...args: never[]) => void;

/** What the makes of Node-style stream have in common, and what only some have. */
export interface NodeStream {
  on(event: string, handler: Handler): unknown;
  removeListener(event: string, handler: Handler): unknown;
  emit(event: string): unknown;
  listenerCount(event: string): number;
  pause?(): unknown;
  resume?(): unknown;
  read?(): unknown;
  unpipe?(destination: unknown): unknown;
  destroy?: (...args: unknown[]) => unknown;
  _destroy?: { length: number };
  destroyed?: boolean;
  destroying?: boolean;
  closed?: boolean;
  autoClose?: boolean;
  fd?: unknown;
  errored?: unknown;
  readable?: boolean;
  writable?: boolean;
  writableEnded?: boolean;
  writableFinished?: boolean;
  emittedEnd?: boolean;
  flowing?: boolean;
  paused?: boolean;
  res?: NodeStream;
  method?: unknown;
  httpVersion?: unknown;
  truncated?: unknown;
  _readableState?: {
    autoDestroy?: boolean;
    ended?: boolean;
    endEmitted?: boolean;
    emitClose?: boolean;
    error?: unknown;
  };
  _writableState?: {
    autoDestroy?: boolean;
    emitClose?: boolean;
    ending?: boolean;
    errorEmitted?: boolean;
    ended?: boolean;
    length?: number;
  };
}

/** Adds handlers, and gives the function that removes them. */
export function listen(stream: NodeStream, handlers: Record<string, Handler>): () => void {
  const entries = Object.entries(handlers);
  for (const [event, handler] of entries) stream.on(event, handler);
  return () => entries.forEach(([event, handler]) => stream.removeListener(event, handler));
}

/** The streams that have sent `close` and have no `closed` that says so. */
const closedStreams = new WeakSet<NodeStream>();

/** For a port's `close` listener. */
export function noteClose(stream: NodeStream): void {
  if (!stream.closed) closedStreams.add(stream);
}

export function hasSentClose(stream: NodeStream): boolean {
  return closedStreams.has(stream);
}

export function hasEnded(stream: NodeStream): boolean {
  const state = stream._readableState;
  // In streamx, which has no `endEmitted`, `ended` means the same.
  if (state) return Boolean(state.endEmitted ?? state.ended);
  return stream.emittedEnd ?? (!stream.read && stream.readable === false);
}

/** Whether `end()` has been called on a stream that is otherwise sound. */
export function isInputEnded(stream: NodeStream): boolean {
  if (isBroken(stream)) return false;
  const state = stream._writableState;
  return state ? Boolean(state.ending || state.ended) : stream.writable === false;
}

export function prematureClose(name: string): CodedError {
  return codedError('ERR_STREAM_PREMATURE_CLOSE', `Premature close: ${name} closed before its end`);
}

/** The error that a stream was destroyed with, where it keeps it. */
export function errorOf(stream: NodeStream): unknown {
  return stream.errored ?? stream._readableState?.error;
}

/** Whether it was destroyed or has failed. Older makes note only that they sent an error. */
export function isBroken(stream: NodeStream): boolean {
  return Boolean(stream.destroyed || errorOf(stream) || stream._writableState?.errorEmitted);
}

/**
 * Calls `fail` when the stream errors, or is or gets closed before its end. Gives the function
 * that stops watching.
 */
export function watchForFailure(
  stream: NodeStream,
  name: string,
  fail: (error: unknown) => void,
): () => void {
  let isWatching = true;
  let ended = hasEnded(stream);
  const onClose = (): void => {
    // Some older streams emit `close` while the last of their output still waits to be read.
    const isDraining = stream._readableState?.ended === true && !isBroken(stream);
    if (isWatching && !ended && !isDraining) fail(errorOf(stream) ?? prematureClose(name));
  };
  // minipass repeats an earlier error to each new listener at once, before the caller is ready.
  let isReady = false;
  const onError = (error: unknown): void =>
    isReady ? fail(error) : nextTick(() => isWatching && fail(error));
  const stopListening = listen(stream, {
    error: onError,
    close: () => (noteClose(stream), onClose()),
    end: () => (ended = true),
  });
  isReady = true;
  const stopSpying = stream._readableState?.emitClose ? ignore : spyOnDestroy(stream, onClose);
  if (isBroken(stream)) nextTurn(onClose);
  return () => {
    isWatching = false;
    stopListening();
    stopSpying();
  };
}

export function isFlushing({ writableEnded, writableFinished }: NodeStream): boolean {
  return writableEnded === true && writableFinished === false;
}

/**
 * Stops a readable that is not needed any more, without an error of ours and without a crash. One
 * whose owner means to close it stays open.
 */
export function releaseNodeStream(stream: NodeStream): void {
  stream.on('error', ignore);
  if (isUpload(stream)) stream.resume?.();
  else if (isClosedByOwner(stream)) void quietly(() => stream.pause?.());
  else destroyQuietly(stream);
}

/** As `releaseNodeStream`, after the end. A socket may then still have an answer to send. */
export function releaseEndedStream(stream: NodeStream): void {
  const isLeftOpen = stream._readableState?.autoDestroy === false;
  if (isLeftOpen || stream.writable || isFlushing(stream)) stream.on('error', ignore);
  else releaseNodeStream(stream);
}

export function destroyQuietly(stream: NodeStream): void {
  stream.on('error', ignore);
  void quietly(() => {
    stream.pause?.();
    stream.destroy?.();
  });
}

/** Standard input, or a stream that was told not to close itself. */
function isClosedByOwner(stream: NodeStream): boolean {
  // `autoDestroy` is off by default in the makes that have no `closed`, and in HTTP/2.
  const isOnByDefault = stream.closed !== undefined && !('rstCode' in stream);
  const isTurnedOff = isOnByDefault && stream._readableState?.autoDestroy === false;
  return isTurnedOff || stream.autoClose === false || stream.fd === 0;
}

/**
 * A server's request, or one of busboy's files. It has to be read to its end: destroying it would
 * close the socket, or stop the parser, before the server could answer.
 */
function isUpload({ method, httpVersion, truncated }: NodeStream): boolean {
  return (
    (typeof method === 'string' && httpVersion !== undefined) || typeof truncated === 'boolean'
  );
}

/** minipass, and any stream with `emitClose: false`, is destroyed without an event. */
function spyOnDestroy(stream: NodeStream, onDestroyed: () => void): () => void {
  const { destroy } = stream;
  if (!destroy) return ignore;
  const wasOwn = Object.hasOwn(stream, 'destroy');
  stream.destroy = (...args) => {
    // A later turn, so that the stream's own `error` event comes first.
    nextTurn(onDestroyed);
    return destroy.apply(stream, args);
  };
  return () => {
    if (wasOwn) stream.destroy = destroy;
    else delete stream.destroy;
  };
}
