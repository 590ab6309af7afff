import { Writable } from '#stream';
import {
  validateBoolean,
  validateFunction,
  validateOptions,
  validateString,
} from '../options/validate';
import { frontEnd, inObjectMode, snapshot } from './front-end';
import { type BufferingOptions, bufferingOptions } from './options';

export interface InspectStreamOptions extends BufferingOptions {
  /** Whether strings become Buffers before they are seen. True by default. */
  decodeStrings?: boolean;
  defaultEncoding?: BufferEncoding;
}

/** Written as a method, so that a callback may name the type of chunk that it expects. */
export type Inspect = { inspect(this: void, chunk: unknown, index: number): unknown }['inspect'];

type Arguments = [inspect: Inspect] | [options: InspectStreamOptions | undefined, inspect: Inspect];

function withOptions(args: Arguments): [InspectStreamOptions | undefined, Inspect] {
  return args.length > 1
    ? (args as [InspectStreamOptions, Inspect])
    : [undefined, args[0] as Inspect];
}

class InspectStream extends Writable {
  readonly #inspect: Inspect;
  #index = 0;

  constructor(...args: Arguments) {
    const [options, inspect] = withOptions(args);
    const { decodeStrings = true, defaultEncoding = 'utf8', ...rest } = validateOptions(options);
    super({
      ...bufferingOptions(rest),
      decodeStrings: validateBoolean('decodeStrings', decodeStrings),
      defaultEncoding: validateString('defaultEncoding', defaultEncoding) as BufferEncoding,
    });
    this.#inspect = validateFunction('the callback', inspect);
  }

  override _write(chunk: unknown, _encoding: string, callback: (error?: Error) => void): void {
    try {
      this.#inspect.call(undefined, chunk, this.#index++);
    } catch (error) {
      return callback(error as Error);
    }
    callback();
  }
}

/** A sink that calls a function with each chunk and its index. What it throws fails the stream. */
export const inspectStream = frontEnd(InspectStream as new (...args: Arguments) => Writable, {
  objectMode(...args: Arguments): Writable {
    const [options, inspect] = withOptions(args);
    return new InspectStream(inObjectMode(options), inspect);
  },
  factory(options?: InspectStreamOptions): (inspect: Inspect) => Writable {
    const fixed = snapshot(options);
    return (inspect) => new InspectStream(fixed, inspect);
  },
});
