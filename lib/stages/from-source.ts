import { hasMethod } from '../options/validate';
import { destroyAndWatch } from '../ports/node-port';
import type { NodeStream } from '../ports/node-stream';
import { ignore } from '../ports/port';
import { ADAPTER, type AdaptedStage } from '../ports/stage';
import { ResultPort } from './result';

/** Anything readable, as a stage that takes no input. It is how `checkSource` runs one. */
export function fromSource(readable: unknown): AdaptedStage {
  return {
    [ADAPTER]: {
      shape: 'source',
      open(listener, name, context) {
        const output = new ResultPort(listener, name, context);
        output.take(() => readable);
        return {
          pause: () => output.pause(),
          resume: () => output.resume(),
          isClosing: () => output.isClosing(),
          release: () => output.release(),
          write: () => true,
          end: ignore,
          backlog: () => 0,
          interrupt(error) {
            if (hasMethod(readable, 'pipe')) return destroyAndWatch(readable as NodeStream, error);
            output.release();
            return Promise.resolve('untold');
          },
        };
      },
    },
  };
}
