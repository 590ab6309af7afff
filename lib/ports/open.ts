// The adapter: opens anything readable, and any stage, as a port.
import { hasMethod } from '../options/validate';
import { invalidType } from '../options/errors';
import { isBytes } from '../sources/bytes';
import { isIterable, iteratorOf } from '../sources/iterators';
import { openGeneratorStage, openIteratorOutput } from './iterator-port';
import { openNodeHalf, openNodeInput } from './node-halves';
import { type NodeDuplex, openNodeOutput, openNodeStage } from './node-port';
import { hasEnded, isInputEnded, type NodeStream } from './node-stream';
import { type Halves, openPairStage } from './pair-port';
import {
  type GeneratorStage,
  ignore,
  type OutputListener,
  type OutputPort,
  quietly,
  type StageListener,
  type StagePort,
  type StreamPair,
  type WebReadable,
  type WebWritable,
} from './port';
import { alreadyUsed, notAStage } from './refusal';
import { withRests } from './resting';
import { adapterOf, type StageContext } from './stage';
import { isUsed, openWebInput, openWebOutput } from './web-port';

const READABLES = 'a Node or Web stream, an iterable, a Response, a Blob or bytes';

const DEAF: StageListener = {
  data: ignore,
  end: ignore,
  fail: ignore,
  drain: ignore,
  done: ignore,
};

/** Opens anything readable. `name` is what error messages call it. */
export function openReadable(
  readable: unknown,
  name: string,
  listener: OutputListener,
): OutputPort {
  return withRests(listener, (resting) => {
    const [heard, silence] = silenceable<OutputListener>({
      data: (chunk) => resting.data(chunk),
      end: () => listener.end(),
      done: listener.done && (() => listener.done?.()),
      closeLimit: listener.closeLimit,
      fail: (error) => listener.fail(error),
    });
    return untilReleased(openByKind(readable, name, heard), silence);
  });
}

/** Opens any stage. `name` is what error messages call it. */
export function openStage(
  stage: unknown,
  name: string,
  listener: StageListener,
  context: StageContext = {},
): StagePort {
  const [heard, silence] = silenceable<StageListener>({
    data: (chunk) => listener.data(chunk),
    end: () => listener.end(),
    fail: (error) => listener.fail(error),
    drain: () => listener.drain(),
    done: () => listener.done(),
    threw: (error) => (listener.threw ? listener.threw(error) : listener.fail(error)),
  });
  try {
    return untilReleased(openByShape(stage, name, heard, context), silence);
  } catch (error) {
    // A function that is refused may have begun to read.
    silence();
    throw error;
  }
}

function openByShape(
  stage: unknown,
  name: string,
  listener: StageListener,
  context: StageContext,
): StagePort {
  const adapter = adapterOf(stage);
  if (adapter) return adapter.open(listener, name, context);
  if (typeof stage === 'function')
    return openGeneratorStage(stage as GeneratorStage, name, listener);
  const port = openStreamStage(stage, name, listener);
  reportLateErrors((stage as StreamPair).writable, context);
  return port;
}

/** For a Node stream that is only written to. It is heard even after its port is released. */
export function reportLateErrors(writable: unknown, context: StageContext): void {
  if (!context.onLateError || !isNodeWritable(writable)) return;
  let isFinished = false;
  writable.on('finish', () => (isFinished = true));
  writable.on('error', (error: unknown) => isFinished && context.onLateError?.(error));
}

/** Checks a call's other arguments. If that throws, its readable must not stay open and unheard. */
export function discardingIfRefused<T>(readable: unknown, validate: () => T): T {
  try {
    return validate();
  } catch (error) {
    void quietly(() => openByKind(readable, '', DEAF).release());
    throw error;
  }
}

/** Releases a stage that was never opened. A function or an adapter holds nothing until then. */
export function discardStage(stage: unknown): void {
  void quietly(() => openStreamStage(stage, '', DEAF).release());
}

function openStreamStage(stage: unknown, name: string, listener: StageListener): StagePort {
  if (isNodeStream(stage) && isNodeWritable(stage)) {
    if (hasEnded(stage) || isInputEnded(stage)) throw alreadyUsed(name);
    return openNodeStage(stage, name, listener);
  }
  const { readable, writable } = Object(stage) as Record<keyof StreamPair, unknown>;
  const openInput = inputOpener(writable, name);
  const openOutput = outputOpener(readable, name);
  if (!openInput || !openOutput) throw notAStage(name, stage);
  if (readable === writable) return openStreamStage(readable, name, listener);
  const isOver = hasEnded(readable as NodeStream) || isInputEnded(writable as NodeStream);
  if (isOver || isUsed(readable) || isUsed(writable)) throw alreadyUsed(name);
  return openPairStage({ openInput, openOutput }, name, listener);
}

function inputOpener(writable: unknown, name: string): Halves['openInput'] | undefined {
  if (isNodeWritable(writable)) return (listener) => openNodeInput(writable, listener);
  if (!hasMethod(writable, 'getWriter')) return undefined;
  return (listener) => openWebInput(writable as WebWritable, name, listener);
}

function outputOpener(readable: unknown, name: string): Halves['openOutput'] | undefined {
  if (isNodeStream(readable)) return (listener) => openNodeHalf(readable, name, listener);
  if (!hasMethod(readable, 'getReader')) return undefined;
  return (listener) => openWebOutput(readable as WebReadable, name, listener);
}

function openByKind(readable: unknown, name: string, listener: OutputListener): OutputPort {
  if (typeof readable === 'string' || isBytes(readable)) {
    return openIteratorOutput([readable].values(), listener);
  }
  if (isNodeStream(readable)) {
    if (hasEndedUnread(readable)) return openByKind([], name, listener);
    if (hasEnded(readable)) throw alreadyUsed(name);
    if (wrapsEndedResponse(readable)) throw alreadyUsed(name, 'pass the body that it has kept');
    return openNodeOutput(readable, name, listener);
  }
  if (hasMethod(readable, 'getReader')) {
    if (isUsed(readable)) throw alreadyUsed(name);
    return openWebOutput(readable as WebReadable, name, listener);
  }
  if (isIterable(readable)) return openIteratorOutput(iteratorOf(readable), listener);

  const holder = Object(readable) as { body?: unknown; bodyUsed?: unknown; stream(): unknown };
  if (holder.bodyUsed === true) throw alreadyUsed(name);
  if (holder.bodyUsed === false) return openByKind(holder.body ?? [], name, listener);
  if (hasMethod(holder, 'stream')) return openByKind(holder.stream(), name, listener);
  throw invalidType(name, readable, hasMethod(holder, 'then') ? 'awaited first' : READABLES);
}

/** Every Node stream inherits `pipe`, even one that can only be written to. */
function isNodeStream(value: unknown): value is NodeStream {
  if (!hasMethod(value, 'on') || !hasMethod(value, 'pipe')) return false;
  const stream = value as NodeStream;
  return hasMethod(stream, 'read') || hasMethod(stream, 'resume') || stream.readable === true;
}

function isNodeWritable(value: unknown): value is NodeDuplex {
  return ['on', 'write', 'end'].every((method) => hasMethod(value, method));
}

/** An empty minipass sends its end without waiting for a reader. */
function hasEndedUnread({ emittedEnd, flowing, paused, destroyed }: NodeStream): boolean {
  return emittedEnd === true && flowing === false && paused === false && !destroyed;
}

/** An HTTP client's result that only passes on the events of its `res`, and has no state. */
function wrapsEndedResponse(stream: NodeStream): boolean {
  const { res } = stream;
  return (
    !hasMethod(stream, 'read') && isNodeStream(res) && (hasEnded(res) || res.destroyed === true)
  );
}

/** An object of methods, and the function that turns them all off. */
function silenceable<T extends object>(methods: T): [T, () => void] {
  const silence = (): void => {
    const fields = methods as Record<string, unknown>;
    for (const key in fields) if (typeof fields[key] === 'function') fields[key] = ignore;
  };
  return [methods, silence];
}

/** After `release()`, neither the port nor its listener does anything more. */
function untilReleased<Port extends OutputPort>(port: Port, silenceListener: () => void): Port {
  const release = port.release.bind(port);
  const [, silencePort] = silenceable(port);
  port.release = () => {
    silenceListener();
    silencePort();
    release();
  };
  return port;
}
