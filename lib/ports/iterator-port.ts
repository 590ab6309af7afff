import { hasMethod } from '../options/validate';
import { abortError, invalidType, invalidValue } from '../options/errors';
import { type AnyIterator, isIterable, iteratorOf } from '../sources/iterators';
import {
  type GeneratorStage,
  ignore,
  type OutputListener,
  type OutputPort,
  quietly,
  type Reaction,
  type StageListener,
  type StagePort,
} from './port';
import { advised, FUNCTION_ADVICE } from './refusal';

/** Never reads ahead, because a generator may fill the same buffer again once it is resumed. */
export function openIteratorOutput(iterator: AnyIterator, listener: OutputListener): OutputPort {
  let isPaused = true;
  let isPulling = false;

  const pull = async (): Promise<void> => {
    isPulling = true;
    while (!isPaused) {
      const { done, value } = (await iterator.next()) as IteratorResult<unknown, unknown>;
      if (done) {
        listener.end();
        return listener.done?.();
      }
      listener.data(value);
    }
    isPulling = false;
  };

  return {
    pause() {
      isPaused = true;
    },
    resume() {
      isPaused = false;
      if (!isPulling) pull().catch((error: unknown) => listener.fail(error));
    },
    release() {
      isPaused = true;
      // Not awaited: a stalled async generator would never answer.
      void quietly(() => iterator.return?.());
    },
  };
}

export function openGeneratorStage(
  stage: GeneratorStage,
  name: string,
  listener: StageListener,
): StagePort {
  const queue: unknown[] = [];
  const stop = new AbortController();
  let isInputEnded = false;
  let isInputTaken = false;
  let isStopHeard = false;
  let upstreamError: Error | undefined;
  let wake = ignore;
  let react: (reaction: Reaction) => void = ignore;
  const reaction = new Promise<Reaction>((resolve) => (react = resolve));

  async function* readInput(): AsyncGenerator<unknown> {
    for (;;) {
      if (stop.signal.aborted) {
        isStopHeard = true;
        throw upstreamError ?? abortError();
      }
      if (queue.length > 0) yield queue.shift();
      else if (isInputEnded) return;
      else {
        await new Promise<void>((resolve) => {
          wake = resolve;
          // Later, because the stage may start to read while it is still being opened.
          void Promise.resolve().then(() => queue.length === 0 && listener.drain());
        });
      }
    }
  }
  const chunks = readInput();
  let isTakenForStream = false;
  const input = new Proxy(
    { [Symbol.asyncIterator]: () => ((isInputTaken = true), chunks as AsyncGenerator<Buffer>) },
    {
      get(target, key): unknown {
        if (typeof key === 'string' && !(key in target)) isTakenForStream = true;
        return Reflect.get(target, key);
      },
    },
  );
  /** A function that wants a real stream trips over a member that its input lacks. */
  const explained = (error: unknown): unknown => {
    const isTypeError = (error as Error | undefined)?.name === 'TypeError';
    if (!isTypeError || !isTakenForStream || isInputTaken) return error;
    const refusal = invalidType(name, stage, 'a function that reads its input with for await');
    return Object.assign(advised(refusal, FUNCTION_ADVICE), { cause: error });
  };

  let result: unknown;
  try {
    result = stage(input, { signal: stop.signal });
  } catch (error) {
    throw explained(error);
  }
  // A factory such as `zlib.createGzip` gives a stream that would wait for input for ever.
  if (!isIterable(result) || (hasMethod(result, 'write') && !isInputTaken)) {
    Promise.resolve(result).catch(ignore);
    const allowed = 'a stream (call the function that makes it) or an async generator function';
    throw advised(invalidValue(name, stage, allowed), FUNCTION_ADVICE);
  }
  const output = openIteratorOutput(iteratorOf(result), {
    data: (chunk) => listener.data(chunk),
    fail(error) {
      react('failed');
      listener.fail(explained(error));
    },
    end() {
      react(isStopHeard ? 'quiet' : 'untold');
      listener.end();
      listener.done();
    },
  });

  return {
    pause: () => output.pause(),
    resume: () => output.resume(),
    write(chunk) {
      queue.push(chunk);
      wake();
      return false;
    },
    end() {
      isInputEnded = true;
      wake();
    },
    backlog: () => queue.length,
    interrupt(error) {
      upstreamError = error;
      stop.abort();
      wake();
      return reaction;
    },
    release() {
      stop.abort();
      wake();
      output.release();
    },
  };
}
