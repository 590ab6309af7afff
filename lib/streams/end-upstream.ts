import { after, nextTurn } from '#platform/timers';
import { hasEnded, listen, type NodeStream, releaseNodeStream } from '../ports/node-stream';

/** How long input from a writer that cannot be told to stop is dropped, before the stream closes. */
export const DISCARD_MS = 1000;

/**
 * Stops the streams that are piped into `downstream`, and those piped into them in turn, and then
 * calls back. `pipeline()` takes a stream that closes before its `end` and `finish` for a failure,
 * so each stream is given these events, starting from the furthest.
 */
export function endUpstreams(
  upstreams: NodeStream[],
  downstream: unknown,
  onEnded: () => void,
): void {
  let left = upstreams.length;
  for (const upstream of upstreams) {
    upstream.unpipe?.(downstream);
    whenOver(upstream, () => --left === 0 && onEnded());
    if (!isOver(upstream)) endStream(upstream);
  }
}

function endStream(stream: NodeStream): void {
  // Another reader is still owed the rest.
  if (stream.unpipe && stream.listenerCount('data') > 0) return void stream.resume?.();

  const end = (): void => {
    releaseNodeStream(stream);
    stream.emit('end');
  };
  if (!stream.writable) return end();

  // A stream does not list its sources, but each one unpipes itself on `finish`.
  const sources: NodeStream[] = [];
  if (stream.listenerCount('unpipe') > 0) {
    stream.on('unpipe', (source: NodeStream) => sources.push(source));
    stream.emit('finish');
  }
  if (sources.length > 0) endUpstreams(sources, stream, end);
  else discardThen(stream, end);
}

/** Something writes to it without `pipe()`, such as a generator in a pipeline, and may yet finish. */
function discardThen(stream: NodeStream, end: () => void): void {
  whenOver(stream, after(DISCARD_MS, end));
  stream.on('data', () => {
    stream.pause?.();
    nextTurn(() => stream.resume?.());
  });
  stream.resume?.();
}

function isOver(stream: NodeStream): boolean {
  return hasEnded(stream) || stream.destroyed === true;
}

function whenOver(stream: NodeStream, callback: () => void): void {
  if (isOver(stream)) return callback();
  const over = (): void => {
    stopListening();
    callback();
  };
  const stopListening = listen(stream, { end: over, close: over });
}
