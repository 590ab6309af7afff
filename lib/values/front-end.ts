import { callable } from '../options/callable';
import { validateOptions } from '../options/validate';
import { withConstants } from '../random/properties';
import type { BufferingOptions } from './options';

/** A copy of `options` with object mode on. */
export function inObjectMode<Options extends BufferingOptions>(options?: Options): Options {
  return { ...validateOptions(options), objectMode: true } as Options;
}

/** A copy of `options`, so that later changes to them do not reach a factory. */
export function snapshot<Options extends object>(options?: Options): Options {
  return { ...validateOptions(options) } as Options;
}

/** A stream class as stdlib exports one: `new` is optional, and it has its helpers. */
export function frontEnd<Args extends unknown[], Stream, Helpers extends object>(
  type: new (...args: Args) => Stream,
  helpers: Helpers,
): Maker<Args, Stream> & Readonly<Helpers> {
  const made = callable(withConstants(type, helpers));
  return made as unknown as Maker<Args, Stream> & Helpers;
}

export interface Maker<Args extends unknown[], Stream> {
  (...args: Args): Stream;
  new (...args: Args): Stream;
}

/** The front end of a stream that is made from an input and options. */
export function inputFrontEnd<Input, Options extends BufferingOptions, Stream extends object>(
  Type: new (input: Input, options?: Options) => Stream,
): InputFrontEnd<Input, Options, Stream> {
  return frontEnd(Type, {
    objectMode: (input: Input, options?: Options) => new Type(input, inObjectMode(options)),
    factory(options?: Options) {
      const fixed = snapshot(options);
      return (input: Input) => new Type(input, fixed);
    },
  });
}

export interface InputFrontEnd<Input, Options, Stream> extends Maker<
  [input: Input, options?: Options],
  Stream
> {
  /** The same, always in object mode. */
  readonly objectMode: (input: Input, options?: Options) => Stream;
  /** Gives a function that makes streams with these options. */
  readonly factory: (options?: Options) => (input: Input) => Stream;
}
