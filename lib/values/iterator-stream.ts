import { validateOptions } from '../options/validate';
import { inputFrontEnd } from './front-end';
import { IteratorSource, type Values } from './iterator-source';
import { type SerializeOption, serializeOption, type ValueStreamOptions } from './options';
import { ValueStream } from './value-stream';

export interface IteratorStreamOptions extends ValueStreamOptions, SerializeOption {}

class IteratorStream extends ValueStream {
  constructor(iterator: Values, options?: IteratorStreamOptions) {
    const settings = validateOptions(options);
    const serialize = serializeOption(settings);
    // As in stdlib, a value that comes with `done` is streamed as text, but not in object mode.
    const source = new IteratorSource('iterator', iterator, {
      keepsReturnValue: !settings.objectMode,
    });
    super({ next: (wake) => source.next(wake), close: () => source.close(), serialize }, settings);
  }
}

/** Streams the values of an iterator, an iterable or an async iterable. */
export const iteratorStream = inputFrontEnd<Values, IteratorStreamOptions, ValueStream>(
  IteratorStream,
);
