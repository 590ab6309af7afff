import { nextTick } from '#platform/timers';
import type { StageListener, StagePort } from './port';

export type OpenPort = (listener: StageListener) => StagePort;

/** A chunk passes through synchronous stages in one call, which would overflow after some 400. */
const STAGES_A_STACK = 100;

/** Makes the stage at `index` of a long chain take its input a tick later, on a stack of its own. */
export function withFreshStack(open: OpenPort, index: number): OpenPort {
  if (index === 0 || index % STAGES_A_STACK !== 0) return open;
  return (listener) => {
    const port = open(listener);
    return {
      ...port,
      write(chunk) {
        nextTick(() => port.write(chunk) && listener.drain());
        return false;
      },
      end: () => nextTick(() => port.end()),
    };
  };
}
