// Holds back all the input of one stage, so that a check can feed that stage in its own way.
import { ignore, type StagePort } from '../../ports/port';
import type { Plan } from '../model/plan';
import { ownCopy, type PlayOptions } from './play';
import type { StageRun } from './stage-run';

export interface Inlet {
  readonly port: StagePort;
  /** Whether the stage has yet to ask for more. */
  readonly isBlocked: boolean;
  write(chunk: unknown): void;
  /** Resolves a turn after the stage has asked for more, or when the run is over. */
  taken(): Promise<void>;
}

export type Feed = (held: readonly unknown[], inlet: Inlet) => Promise<void>;

/** The index of the stage that a plan is aimed at. */
export function aimOf({ stage = 1 }: Plan): number {
  return stage - 1;
}

/** `feed` is called once the stage at `index` would have had all its input. */
export function gateBefore(
  run: StageRun,
  index: number,
  feed: Feed,
  onDrain = ignore,
): PlayOptions {
  const held: unknown[] = [];
  let writes = 0;
  let isBlocked = false;
  let wake = ignore;
  const drain = (): void => {
    isBlocked = false;
    wake();
    onDrain();
  };

  return {
    progress: () => writes,
    open(open, listener, at) {
      if (at !== index) return open(listener);
      const port = open({ ...listener, drain });
      const inlet: Inlet = {
        port,
        get isBlocked() {
          return isBlocked;
        },
        write(chunk) {
          writes++;
          isBlocked = !port.write(chunk);
        },
        async taken() {
          if (isBlocked) await run.wait((next) => (wake = next));
          await run.sleep(0);
        },
      };
      return {
        gone: port.gone,
        pause: () => port.pause(),
        resume: () => port.resume(),
        release: () => port.release(),
        backlog: () => port.backlog(),
        interrupt: (error) => port.interrupt(error),
        write: (chunk) => (held.push(ownCopy(chunk)), true),
        end: () => void feed(held, inlet).catch((error: unknown) => run.escape(error)),
      };
    },
  };
}
