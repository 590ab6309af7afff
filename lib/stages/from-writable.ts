import type { Cancel } from '#platform/timers';
import { invalidType } from '../options/errors';
import { hasMethod, validateFunction } from '../options/validate';
import { isClosing, whenClosed } from '../ports/node-closing';
import { destroyAndWatch, endStream, guard, type NodeDuplex } from '../ports/node-port';
import {
  destroyQuietly,
  errorOf,
  isInputEnded,
  listen,
  noteClose,
  prematureClose,
} from '../ports/node-stream';
import { reportLateErrors } from '../ports/open';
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

interface SinkEvents {
  /** Called inside `finish` itself, since the data must be there by then. */
  finished(): void;
  /** It can no longer fail. A file reports a full disk as late as this. */
  closed(): void;
}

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
        // It is done once it has closed and what it saved has been read, in either order.
        let partsOpen = 2;
        const done = (): void => void (--partsOpen === 0 && listener.done());
        const output = new ResultPort(
          {
            data: (chunk) => listener.data(chunk),
            end: () => listener.end(),
            fail: (error) => listener.fail(error),
            done,
          },
          name,
          context,
        );
        const events: SinkEvents = {
          finished: () =>
            output.take(() => context.beforeReadBack?.().then(readBack) ?? readBack()),
          closed: done,
        };
        const input = isWeb
          ? openWebSink(writable as WebWritable, name, listener, events)
          : openNodeSink(writable as NodeDuplex, name, listener, events);
        reportLateErrors(writable, context);
        return {
          ...input,
          pause: () => output.pause(),
          resume: () => output.resume(),
          isClosing: () => Boolean(input.isClosing?.()) || output.isClosing(),
          release() {
            output.release();
            input.release();
          },
        };
      },
    },
  };
}

function openNodeSink(
  stream: NodeDuplex,
  name: string,
  listener: StageListener,
  events: SinkEvents,
): SinkPort {
  let isEnded = false;
  let isFinished = false;
  let cancelWait: Cancel | undefined;
  const finish = (): void => {
    if (isFinished) return;
    isFinished = true;
    cancelWait = whenClosed(stream, () => events.closed());
    events.finished();
  };
  // A sink from before `finish` existed says only `close` or `end`.
  const isOldStyleEnd = (): boolean => isEnded && !stream._writableState;
  const stopListening = listen(stream, {
    drain: () => listener.drain(),
    error: (error: unknown) => listener.fail(error),
    finish,
    end: () => isOldStyleEnd() && finish(),
    close() {
      noteClose(stream);
      if (isOldStyleEnd()) finish();
      else if (!isFinished) listener.fail(errorOf(stream) ?? prematureClose(name));
    },
  });
  return {
    write: (chunk) => guard(listener, () => stream.write(chunk) !== false) ?? false,
    end(chunk) {
      isEnded = true;
      guard(listener, () => endStream(stream, chunk));
    },
    backlog: () => stream._writableState?.length ?? 0,
    isClosing: () => isClosing(stream),
    interrupt: (error) => destroyAndWatch(stream, error),
    release() {
      cancelWait?.();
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
  events: SinkEvents,
): SinkPort {
  const input = openWebInput(stream, name, {
    drain: () => listener.drain(),
    fail: (error) => listener.fail(error),
    stopped: (reason) => listener.fail(reason ?? prematureClose(name)),
    done() {
      events.finished();
      events.closed();
    },
  });
  return { ...input, interrupt: (error) => input.abort(error).then(() => 'untold') };
}
