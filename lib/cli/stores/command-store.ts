// A store whose methods are shell commands.
import { setMaxListeners } from 'node:events';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { stage, type Store } from '../../index';
import { openStage } from '../../ports/open';
import { ignore } from '../../ports/port';
import { withTraits } from '../../ports/store';
import { runPut } from './put-command';

export interface StoreCommands {
  put: string;
  get: string;
  getRange?: string;
  delete?: string;
}

type Variables = Record<string, string | undefined>;

/** Keys and numbers reach the commands as variables alone. `close` ends those that still run. */
export function commandStore(commands: StoreCommands): Store {
  const { put, get, getRange = get, delete: remove } = commands;
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const sizes = new Map<string, number>();
  const running = new Set<Promise<unknown>>();
  const outputs = new Set<Readable>();

  const variablesOf = (key: string, others?: Variables): Variables => ({
    KEY: key,
    SIZE: sizes.get(key)?.toString(),
    START: undefined,
    END: undefined,
    ...others,
  });
  const watch = <T>(work: Promise<T>): Promise<T> => {
    const over: Promise<unknown> = work.catch(ignore).then(() => running.delete(over));
    running.add(over);
    return work;
  };

  /** It ends only after an exit code of 0, which is the command's word that that was all. */
  function outputOf(command: string, env: Variables): Readable {
    const output = new Readable({
      read: () => port.resume(),
      destroy(error, callback) {
        outputs.delete(output);
        port.release();
        callback(error);
      },
    });
    const listener = {
      data: (chunk: unknown) => void (output.push(chunk) || port.pause()),
      done: () => void output.push(null),
      fail: (error: unknown) => void output.destroy(error as Error),
      end: ignore,
      drain: ignore,
    };
    const port = openStage(stage.fromCommand(command, { env }), 'the command', listener, {
      isUnderCheck: true,
    });
    port.end();
    outputs.add(output);
    void watch(Promise.resolve(port.gone));
    return output;
  }

  return {
    put: withTraits({ guardsSource: true }, (key, body, size) => {
      sizes.set(key, size);
      return watch(runPut({ command: put, env: variablesOf(key) }, body, closing.signal));
    }),
    get: (key, range) =>
      range
        ? outputOf(getRange, variablesOf(key, { START: `${range.start}`, END: `${range.end}` }))
        : outputOf(get, variablesOf(key)),
    delete: remove ? (key) => finished(outputOf(remove, variablesOf(key)).resume()) : undefined,
    async close() {
      closing.abort();
      for (const output of outputs) output.destroy();
      await Promise.all(running);
    },
  };
}
