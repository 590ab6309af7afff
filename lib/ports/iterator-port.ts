import { hasMethod } from '../options/validate';
import { abortError, invalidValue } from '../options/errors';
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

/** Never reads ahead, because a generator may fill the same buffer again once it is resumed. */
export function openIteratorOutput(iterator: AnyIterator, listener: OutputListener): OutputPort {
  let isPaused = true;
  let isPulling = false;

  const pull = async (): Promise<void> => {
    isPulling = true;
    while (!isPaused) {
      const { done, value } = (await iterator.next()) as IteratorResult<unknown, unknown>;
      if (done) return listener.end();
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
  const input = {
    [Symbol.asyncIterator]: () => ((isInputTaken = true), chunks as AsyncGenerator<Buffer>),
  };

  const result: unknown = stage(input, { signal: stop.signal });
  // A factory such as `zlib.createGzip` gives a stream that would wait for input for ever.
  if (!isIterable(result) || (hasMethod(result, 'write') && !isInputTaken)) {
    Promise.resolve(result).catch(ignore);
    const allowed = 'a stream (call the function that makes it) or an async generator function';
    throw invalidValue(name, stage, allowed);
  }
  const output = openIteratorOutput(iteratorOf(result), {
    data: (chunk) => listener.data(chunk),
    fail(error) {
      react('failed');
      listener.fail(error);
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
