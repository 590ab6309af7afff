import { nextTurn } from '#platform/timers';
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
  destroyed?: boolean;
  errored?: unknown;
  readable?: boolean;
  writable?: boolean;
  emittedEnd?: boolean;
  method?: unknown;
  httpVersion?: unknown;
  truncated?: unknown;
  _readableState?: {
    ended?: boolean;
    endEmitted?: boolean;
    emitClose?: boolean;
    error?: unknown;
  };
  _writableState?: { autoDestroy?: boolean; emitClose?: boolean; length?: number };
}

/** Adds handlers, and gives the function that removes them. */
export function listen(stream: NodeStream, handlers: Record<string, Handler>): () => void {
  const entries = Object.entries(handlers);
  for (const [event, handler] of entries) stream.on(event, handler);
  return () => entries.forEach(([event, handler]) => stream.removeListener(event, handler));
}

export function hasEnded(stream: NodeStream): boolean {
  return Boolean(stream._readableState?.endEmitted ?? stream.emittedEnd);
}

export function prematureClose(name: string): CodedError {
  return codedError('ERR_STREAM_PREMATURE_CLOSE', `Premature close: ${name} closed before its end`);
}

/** The error that a stream was destroyed with, where it keeps it. */
function errorOf(stream: NodeStream): unknown {
  return stream.errored ?? stream._readableState?.error;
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
    const isDraining = stream._readableState?.ended === true && !stream.destroyed;
    if (isWatching && !ended && !isDraining) fail(errorOf(stream) ?? prematureClose(name));
  };
  const stopListening = listen(stream, { error: fail, close: onClose, end: () => (ended = true) });
  const stopSpying = stream._readableState?.emitClose ? ignore : spyOnDestroy(stream, onClose);
  if (stream.destroyed) nextTurn(onClose);
  return () => {
    isWatching = false;
    stopListening();
    stopSpying();
  };
}

/** Stops a stream that is not needed any more, without an error of ours and without a crash. */
export function releaseNodeStream(stream: NodeStream): void {
  stream.on('error', ignore);
  if (isUpload(stream)) return void stream.resume?.();
  void quietly(() => {
    stream.pause?.();
    stream.destroy?.();
  });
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
