import { after, nextTurn } from '#platform/timers';
import { hasEnded, type NodeStream, releaseNodeStream } from './node-stream';

/** How long input from a writer that cannot be told to stop is dropped, before the stream closes. */
export const DISCARD_MS = 1000;

/**
 * Stops `upstream`, which is piped into `downstream`, and all that is piped into it in turn.
 * `pipeline()` takes a stream that closes before its `end` and `finish` for a failure, so each
 * stream is given these events as it is destroyed.
 */
export function endUpstream(upstream: NodeStream, downstream: unknown): void {
  upstream.unpipe?.(downstream);
  if (hasEnded(upstream) || upstream.destroyed) return;
  // Another reader is still owed the rest.
  if (upstream.unpipe && upstream.listenerCount('data') > 0) return void upstream.resume?.();

  const end = (): void => {
    releaseNodeStream(upstream);
    upstream.emit('end');
  };
  if (!upstream.writable) return end();
  if (upstream.listenerCount('unpipe') === 0) return discardThen(upstream, end);

  // A stream does not list its sources, but each one unpipes itself on `finish`.
  const sources: NodeStream[] = [];
  upstream.on('unpipe', (source: NodeStream) => sources.push(source));
  releaseNodeStream(upstream);
  upstream.emit('finish');
  upstream.emit('end');
  for (const source of sources) endUpstream(source, upstream);
}

/** Something writes to it without `pipe()`, such as a generator in a pipeline, and may yet finish. */
function discardThen(stream: NodeStream, end: () => void): void {
  const cancel = after(DISCARD_MS, end);
  stream.on('end', cancel);
  stream.on('close', cancel);
  stream.on('data', () => {
    stream.pause?.();
    nextTurn(() => stream.resume?.());
  });
  stream.resume?.();
}
