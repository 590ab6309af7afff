// A decoder may end its output where its format ends, and then refuse the bytes that follow.
import type { StageListener } from '../../ports/port';
import type { PlayOptions } from '../script/player';

export interface Surplus {
  /** `writes` gives how many chunks the whole script writes. */
  options(writes: () => number): PlayOptions;
  wasRefused(): boolean;
}

/** The stage at `index` may fail once it has ended its output with input left over. */
export function watchForSurplus(index: number): Surplus {
  let hasInputLeft = (): boolean => false;
  let hasSurplus = false;
  let wasRefused = false;
  const excusing = (listener: StageListener): StageListener => ({
    ...listener,
    end() {
      hasSurplus = hasInputLeft();
      listener.end();
    },
    fail(error) {
      // Output after the end would be lost data, and is no refusal.
      const { code } = Object(error) as { code?: unknown };
      if (!hasSurplus || code === 'ERR_STREAM_PUSH_AFTER_EOF') return listener.fail(error);
      wasRefused = true;
      listener.done();
    },
  });
  const options = (writes: () => number): PlayOptions => {
    let written = 0;
    return {
      beforeWrite: () => void written++,
      open(open, listener, at) {
        if (at !== index) return open(listener);
        const port = open(excusing(listener));
        hasInputLeft = () => written < writes() || port.backlog() > 0;
        return port;
      },
    };
  };
  return { options, wasRefused: () => wasRefused };
}
