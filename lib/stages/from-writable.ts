import { invalidType } from '../options/errors';
import { hasMethod, validateFunction } from '../options/validate';
import { destroyAndWatch, guard, type NodeDuplex } from '../ports/node-port';
import {
  destroyQuietly,
  errorOf,
  isInputEnded,
  listen,
  prematureClose,
} from '../ports/node-stream';
import {
  ignore,
  type NodeStyleWritable,
  type StageListener,
  type StagePort,
  type WebWritable,
} from '../ports/port';
import { alreadyUsed } from '../ports/refusal';
import { ADAPTER, type AdaptedStage } from '../ports/stage';
import { isUsed, openWebInput } from '../ports/web-port';
import { ResultPort } from './result';

type SinkPort = Omit<StagePort, 'pause' | 'resume'>;

const opened = new WeakSet<object>();

/**
 * A Node or Web writable, as a stage. The moment it has finished, `readBack` is called, and what
 * that gives is the output: anything readable, one value, or a promise of either.
 */
export function fromWritable(
  writable: NodeStyleWritable | WebWritable,
  readBack: () => unknown,
): AdaptedStage {
  const isWeb = hasMethod(writable, 'getWriter');
  if (!isWeb && !['on', 'write', 'end'].every((method) => hasMethod(writable, method))) {
    throw invalidType('writable', writable, 'a Node or Web writable stream');
  }
  validateFunction('readBack', readBack);
  return {
    [ADAPTER]: {
      shape: 'sink',
      open(listener, name, context) {
        if (opened.has(writable) || isUsed(writable) || isInputEnded(writable as NodeDuplex)) {
          throw alreadyUsed(`the writable of ${name}`);
        }
        opened.add(writable);
        if (context.parts) context.parts.writable = writable;
        const output = new ResultPort(listener, name, context);
        const onFinish = (): void =>
          output.take(() => context.beforeReadBack?.().then(readBack) ?? readBack());
        const input = isWeb
          ? openWebSink(writable as WebWritable, name, listener, onFinish)
          : openNodeSink(writable as NodeDuplex, name, listener, onFinish);
        return {
          ...input,
          pause: () => output.pause(),
          resume: () => output.resume(),
          release() {
            output.release();
            input.release();
          },
        };
      },
    },
  };
}

/** `onFinish` is called inside `finish` itself, since the data must be there by then. */
function openNodeSink(
  stream: NodeDuplex,
  name: string,
  listener: StageListener,
  onFinish: () => void,
): SinkPort {
  let isEnded = false;
  let isFinished = false;
  const finish = (): void => {
    if (isFinished) return;
    isFinished = true;
    onFinish();
  };
  // A sink from before `finish` existed says only `close` or `end`.
  const isOldStyleEnd = (): boolean => isEnded && !stream._writableState;
  const stopListening = listen(stream, {
    drain: () => listener.drain(),
    error: (error: unknown) => listener.fail(error),
    finish,
    end: () => isOldStyleEnd() && finish(),
    close() {
      if (isOldStyleEnd()) finish();
      else if (!isFinished) listener.fail(errorOf(stream) ?? prematureClose(name));
    },
  });
  return {
    write: (chunk) => guard(listener, () => stream.write(chunk) !== false) ?? false,
    end() {
      isEnded = true;
      guard(listener, () => stream.end());
    },
    backlog: () => stream._writableState?.length ?? 0,
    interrupt: (error) => destroyAndWatch(stream, error),
    release() {
      stopListening();
      // One that has finished closes by itself, or is meant to stay open.
      if (isFinished) stream.on('error', ignore);
      else destroyQuietly(stream);
    },
  };
}

function openWebSink(
  stream: WebWritable,
  name: string,
  listener: StageListener,
  onFinish: () => void,
): SinkPort {
  const input = openWebInput(stream, name, {
    drain: () => listener.drain(),
    fail: (error) => listener.fail(error),
    stopped: (reason) => listener.fail(reason ?? prematureClose(name)),
    done: onFinish,
  });
  return { ...input, interrupt: (error) => input.abort(error).then(() => 'untold') };
}
