import { type Cancel, nextTurn } from '#platform/timers';
import type { OutputListener, OutputPort } from './port';

const CHUNKS_A_TURN = 256;

/** Makes a port pause now and then, as a synchronous stream would keep timers and signals waiting. */
export function withRests<Listener extends OutputListener, Port extends OutputPort>(
  listener: Listener,
  open: (listener: Listener) => Port,
): Port {
  let isPaused = true;
  let chunks = 0;
  let cancelRest: Cancel | undefined;

  const rest = (): void => {
    port.pause();
    cancelRest ??= nextTurn(() => {
      cancelRest = undefined;
      if (!isPaused) port.resume();
    });
  };
  const port = open({
    ...listener,
    data(chunk: unknown) {
      if (++chunks % CHUNKS_A_TURN === 0) rest();
      listener.data(chunk);
    },
  });

  return {
    ...port,
    pause() {
      isPaused = true;
      port.pause();
    },
    resume() {
      isPaused = false;
      if (!cancelRest) port.resume();
    },
    release() {
      cancelRest?.();
      port.release();
    },
  };
}
