// The adapter: opens anything readable, and any stage, as a port.
import { hasMethod } from '../options/validate';
import { codedError, invalidType } from '../options/errors';
import { isBytes } from '../sources/bytes';
import { isIterable, iteratorOf } from '../sources/iterators';
import { openGeneratorStage, openIteratorOutput } from './iterator-port';
import { type NodeDuplex, openNodeOutput, openNodeStage } from './node-port';
import { hasEnded, type NodeStream } from './node-stream';
import {
  type GeneratorStage,
  ignore,
  type OutputListener,
  type OutputPort,
  type StageListener,
  type StagePort,
  type WebPair,
  type WebReadable,
} from './port';
import { withRests } from './resting';
import { adapterOf, type StageContext } from './stage';
import { isUsed, openWebOutput, openWebStage } from './web-port';

const READABLES = 'a Node or Web stream, an iterable, a Response, a Blob or bytes';
const STAGES = 'a Node duplex, a { readable, writable } pair or an async generator function';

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
  const adapter = adapterOf(stage);
  if (adapter) return untilReleased(adapter.open(heard, name, context), silence);
  if (typeof stage === 'function') {
    return untilReleased(openGeneratorStage(stage as GeneratorStage, name, heard), silence);
  }
  if (isNodeStream(stage) && hasMethod(stage, 'write') && hasMethod(stage, 'end')) {
    if (hasEnded(stage)) throw alreadyUsed(name);
    return untilReleased(openNodeStage(stage as NodeDuplex, name, heard), silence);
  }
  const { readable, writable } = Object(stage) as Partial<WebPair>;
  if (hasMethod(readable, 'getReader') && hasMethod(writable, 'getWriter')) {
    if (isUsed(readable) || isUsed(writable)) throw alreadyUsed(name);
    return untilReleased(openWebStage(stage as WebPair, heard), silence);
  }
  throw invalidType(name, stage, STAGES);
}

function openByKind(readable: unknown, name: string, listener: OutputListener): OutputPort {
  if (typeof readable === 'string' || isBytes(readable)) {
    return openIteratorOutput([readable].values(), listener);
  }
  if (isNodeStream(readable)) {
    if (hasEnded(readable)) throw alreadyUsed(name);
    return openNodeOutput(readable, name, listener);
  }
  if (hasMethod(readable, 'getReader')) {
    if (isUsed(readable)) throw alreadyUsed(name);
    return openWebOutput(readable as WebReadable, listener);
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

function alreadyUsed(name: string): Error {
  const message = `${name} has already been used, and a stream works only once: make a new one`;
  return codedError('ERR_STREAM_ALREADY_USED', message);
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
