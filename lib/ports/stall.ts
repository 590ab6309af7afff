import { after, type Cancel } from '#platform/timers';

const LOOKS = 4;

/**
 * Calls `onStall` once `progress()` has given the same value for `ms`. It looks several times,
 * each in a turn of its own, so that a blocked event loop is not taken for a stall.
 */
export function watchForStall(
  ms: number,
  progress: () => unknown,
  onStall: () => void,
  setTimer = after,
): Cancel {
  let last = progress();
  let idleLooks = 0;
  const look = (): void => {
    const now = progress();
    idleLooks = now === last ? idleLooks + 1 : 0;
    last = now;
    if (idleLooks === LOOKS) onStall();
    else cancel = setTimer(Math.ceil(ms / LOOKS), look);
  };
  let cancel = setTimer(Math.ceil(ms / LOOKS), look);
  return () => cancel();
}
