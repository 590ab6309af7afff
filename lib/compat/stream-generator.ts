import type { Readable, ReadableOptions } from 'node:stream';
import { type Callable, callable } from '../options/callable';
import { validateOptions } from '../options/validate';
import { keepsOwnDefaults } from '../sources/own-defaults';
import type { Source } from '../sources/source';
import {
  GeneratorReadStream,
  type GeneratorReadStreamOptions,
} from '../streams/generator-read-stream';

type PassedOn = 'objectMode' | 'emitClose' | 'autoDestroy' | 'construct' | 'destroy';
type Options = GeneratorReadStreamOptions & Pick<ReadableOptions, PassedOn>;
type Done = (error: Error | null | undefined) => void;

/** A function whose parameters all have defaults, of any type. */
type SourceWithDefaults = () => ReturnType<Extract<Source, (options: never) => unknown>>;

class Generated extends GeneratorReadStream {
  constructor(source: Source | SourceWithDefaults, options?: Options) {
    const settings = validateOptions(options ?? undefined);
    const isCalledBare = typeof source === 'function' && keepsOwnDefaults(source, settings);
    super(
      isCalledBare ? () => (source as SourceWithDefaults)() : source,
      settings,
      passedOn(settings),
    );
  }
}

function passedOn(options: Options): ReadableOptions {
  const { objectMode, emitClose, autoDestroy, construct, destroy, highWaterMark } = options;
  /** The source is closed first, which the user's own `destroy` would otherwise replace. */
  function destroyBoth(this: Readable, error: Error | null, done: Done): void {
    Generated.prototype._destroy.call(this, error, (cause) => destroy?.call(this, cause, done));
  }
  return {
    objectMode,
    emitClose,
    autoDestroy,
    construct,
    destroy: typeof destroy === 'function' ? destroyBoth : undefined,
    // Our default counts bytes.
    ...(objectMode && (highWaterMark ?? null) === null && { highWaterMark: undefined }),
  };
}

/**
 * A `GeneratorReadStream` that can be made with or without `new`, takes the options of `Readable`,
 * and leaves a function's default parameters alone.
 */
export const StreamGenerator: Callable<
  new (source: Source | SourceWithDefaults, options?: Options) => GeneratorReadStream
> = callable(Generated);
export type StreamGenerator = GeneratorReadStream;
