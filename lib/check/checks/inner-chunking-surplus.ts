// A decoder may end its output where its format ends, and then refuse the bytes that follow.
import type { StageListener } from '../../ports/port';
import type { PlayOptions } from '../running/play';

export interface Surplus {
  readonly options: PlayOptions;
  wasRefused(): boolean;
}

/** The stage at `index` may fail once it has ended its output with input left over. */
export function excusingSurplus(
  options: PlayOptions,
  index: number,
  hasInputLeft: () => boolean,
): Surplus {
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
  const open: PlayOptions['open'] = (openPort, listener, at) => {
    const heard = at === index ? excusing(listener) : listener;
    return options.open?.(openPort, heard, at) ?? openPort(heard);
  };
  return { options: { ...options, open }, wasRefused: () => wasRefused };
}
