import { ignore, type StageListener, type StagePort } from '../../ports/port';

/** Stands in a chain for a stage that is left out, and hands each chunk straight on. */
export function openBypass(listener: StageListener): StagePort {
  let isPaused = true;
  return {
    pause: () => void (isPaused = true),
    resume() {
      isPaused = false;
      listener.drain();
    },
    write: (chunk) => (listener.data(chunk), !isPaused),
    end: () => (listener.end(), listener.done()),
    backlog: () => 0,
    interrupt: () => Promise.resolve('untold'),
    release: ignore,
  };
}
