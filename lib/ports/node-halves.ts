// The Node streams of a { readable, writable } pair.
import { type Cancel, nextTurn } from '#platform/timers';
import { isClosing, whenClosed } from './node-closing';
import { destroyAndWatch, endStream, guard, type NodeDuplex, openNodeOutput } from './node-port';
import {
  destroyQuietly,
  errorOf,
  isBroken,
  listen,
  type NodeStream,
  noteClose,
} from './node-stream';
import type { Halves, InputListener, InputPort, OutputHalf } from './pair-port';
import { ignore, quietly } from './port';

export function openNodeInput(stream: NodeDuplex, listener: InputListener): InputPort {
  const state = stream._writableState;
  let isOver = false;
  let cancelWait: Cancel | undefined;

  const finish = (): void => {
    if (isOver) return;
    isOver = true;
    cancelWait = whenClosed(stream, () => listener.done());
  };
  const close = (): void => {
    if (isOver) return;
    isOver = true;
    if (errorOf(stream)) listener.fail(errorOf(stream));
    else listener.stopped(undefined);
  };
  const stopListening = listen(stream, {
    drain: () => listener.drain(),
    error: (error: unknown) => listener.fail(error),
    finish,
    close: () => (noteClose(stream), close()),
  });
  if (isBroken(stream)) cancelWait = nextTurn(close);

  return {
    write: (chunk) => !isOver && (guard(listener, () => stream.write(chunk) !== false) ?? false),
    end(chunk) {
      if (!isOver) guard(listener, () => endStream(stream, chunk));
      // Only the makes that keep a state promise `finish`.
      if (!state) finish();
    },
    isClosing: () => isClosing(stream),
    backlog: () => state?.length ?? 0,
    abort: (error) => quietly(() => stream.destroy?.(error)).then(() => false),
    release() {
      cancelWait?.();
      stopListening();
      if (isOver) stream.on('error', ignore);
      else destroyQuietly(stream);
    },
  };
}

export function openNodeHalf(
  stream: NodeStream,
  name: string,
  listener: Parameters<Halves['openOutput']>[0],
): OutputHalf {
  return {
    ...openNodeOutput(stream, name, listener),
    // As `pipeline()` does, this destroys both halves.
    interrupt(error, abortInput) {
      const reaction = destroyAndWatch(stream, error);
      void abortInput();
      return reaction;
    },
  };
}
