// Holds back all the input of one stage, so that it can be fed in another way.
import { ignore, type StagePort } from '../../ports/port';
import { ownCopy } from './own-copy';
import type { Observer, StageRun } from './stage-run';

/** The way into a stage. */
export interface Inlet {
  /** Whether the stage has yet to ask for more. */
  readonly isBlocked: boolean;
  write(chunk: unknown): void;
  end(chunk?: unknown): void;
  /** Resolves once the stage has asked for more, or the run is over. */
  drained(): Promise<void>;
}

export interface GateInlet extends Inlet {
  /** Resolves a turn after `drained`. */
  taken(): Promise<void>;
}

export type Feed = (held: readonly unknown[], inlet: GateInlet) => Promise<void>;

/** `feed` is called once the stage at `index` would have had all its input. */
export function gateBefore(
  run: StageRun,
  index: number,
  feed: Feed,
  onDrain = ignore,
): Required<Pick<Observer, 'open' | 'progress'>> {
  const held: unknown[] = [];
  let writes = 0;
  let isBlocked = false;
  let wake = ignore;
  const drain = (): void => {
    isBlocked = false;
    wake();
    onDrain();
  };
  const inletTo = (port: StagePort): GateInlet => ({
    get isBlocked() {
      return isBlocked;
    },
    write(chunk) {
      writes++;
      isBlocked = !port.write(chunk);
    },
    end: (chunk) => port.end(chunk),
    drained: () => run.wait((next) => (isBlocked ? (wake = next) : next())),
    async taken() {
      if (isBlocked) await this.drained();
      await run.sleep(0);
    },
  });

  return {
    progress: () => writes,
    open(open, listener, at) {
      if (at !== index) return open(listener);
      const port = open({ ...listener, drain });
      return {
        gone: port.gone,
        pause: () => port.pause(),
        resume: () => port.resume(),
        release: () => port.release(),
        backlog: () => port.backlog(),
        interrupt: (error) => port.interrupt(error),
        write: (chunk) => (held.push(ownCopy(chunk)), true),
        end: () => void feed(held, inletTo(port)).catch((error: unknown) => run.escape(error)),
      };
    },
  };
}
