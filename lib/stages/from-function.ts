import type { Readable } from 'node:stream';
import { turn } from '#platform/timers';
import { validateFunction, validateKeyword, validateOptions } from '../options/validate';
import { guard } from '../ports/node-port';
import { ignore, type StageListener, type StagePort } from '../ports/port';
import { ADAPTER, type AdaptedStage, type SourceHandle, type StageContext } from '../ports/stage';
import { nodeFeeding, webFeeding } from './feeding';
import { ResultPort } from './result';

export interface FunctionContext {
  /** The length of the source in bytes, where it is known. */
  size: number | undefined;
}

type WebSource = ReadableStream<Uint8Array<ArrayBuffer>>;
type Consumer = (source: never, context: FunctionContext) => unknown;

const FEEDINGS = { node: nodeFeeding, web: webFeeding };

/**
 * A function that takes a stream, as a stage. What it returns or resolves to is the output: anything
 * readable, or one value. No error handling is put between its source and its result.
 */
export function fromFunction(
  consume: (source: Readable, context: FunctionContext) => unknown,
  options?: { takes?: 'node' },
): AdaptedStage;
export function fromFunction(
  consume: (source: WebSource, context: FunctionContext) => unknown,
  options: { takes: 'web' },
): AdaptedStage;
export function fromFunction(consume: Consumer, options?: { takes?: string }): AdaptedStage {
  validateFunction('the first argument of stage.fromFunction', consume);
  const { takes = 'node' } = validateOptions(options, ['takes']);
  const makeFeeding = FEEDINGS[validateKeyword('takes', takes, ['node', 'web'])];
  return {
    [ADAPTER]: {
      shape: 'function',
      open: (listener, name, context) => open(consume, makeFeeding, listener, name, context),
    },
  };
}

function open(
  consume: Consumer,
  makeFeeding: typeof nodeFeeding,
  listener: StageListener,
  name: string,
  context: StageContext,
): StagePort {
  const { size, sourceState, takesValues = false, parts } = context;
  let isWanted = false;
  let isWriterWaiting = false;
  const source = makeFeeding(() => {
    isWanted = true;
    if (!isWriterWaiting) return;
    isWriterWaiting = false;
    // Later, because a chunk that is pushed inside read() is joined to the one before.
    void Promise.resolve().then(() => listener.drain());
  }, takesValues);
  if (source.node) context.prepareSource?.(source.node);

  const result = new ResultPort(listener, name, context);
  let isCalled = false;
  const call = (): void => {
    if (isCalled) return;
    isCalled = true;
    result.take(() => consume(source.stream as never, { size }));
  };
  if (sourceState === 'ended') source.useUp();
  if (sourceState === 'destroyed') source.destroy();
  // A turn later, when the last event of such a source has passed.
  if (sourceState) void turn().then(call);
  // A Web stream is made for bytes or for values, and only the first chunk may tell which.
  else if (source.node || !context.isDownstream) call();
  const callByNow = sourceState ? ignore : call;
  const destroy = (error?: Error): void => (callByNow(), source.destroy(error));
  if (parts) parts.source = Object.create(source, { destroy: { value: destroy } }) as SourceHandle;

  return {
    pause: () => result.pause(),
    resume: () => result.resume(),
    write(chunk) {
      isWanted = false;
      // A listener of the function's is called from inside push(), and may throw.
      if (!source.isReleased) guard(listener, () => source.push(chunk));
      callByNow();
      isWriterWaiting = !isWanted;
      return isWanted;
    },
    end() {
      source.end();
      callByNow();
    },
    backlog: () => source.node?.readableLength ?? 0,
    isClosing: () => result.isClosing(),
    interrupt(error) {
      callByNow();
      if (error) source.destroy(error);
      else result.release();
      return Promise.resolve('untold');
    },
    release() {
      result.release();
      source.destroy();
    },
  };
}
