import { validateOptions } from '../options/validate';
import { invalidType } from '../options/errors';
import { validateCountOrEndless, isArrayLike } from '../random/validate';
import { inputFrontEnd } from './front-end';
import {
  type IterOption,
  type SerializeOption,
  serializeOption,
  type ValueStreamOptions,
} from './options';
import { END } from './source';
import { ValueStream } from './value-stream';

export interface ArrayStreamOptions extends ValueStreamOptions, SerializeOption {
  /** With -1, it goes from the last element to the first. */
  dir?: 1 | -1;
}

export interface CircularArrayStreamOptions extends ArrayStreamOptions, IterOption {}

/** Checks both arguments, and gives the index of the first element and the step to the next. */
function walk(src: ArrayLike<unknown>, { dir = 1 }: ArrayStreamOptions): [number, number] {
  if (!isArrayLike(src)) {
    throw invalidType('src', src, 'an array, a typed array or an array-like object');
  }
  if (dir !== 1 && dir !== -1) throw invalidType('dir', dir, '1 or -1');
  return [dir === 1 ? 0 : src.length - 1, dir];
}

// Both read `length` at each step, so they follow an array that changes, as stdlib's do.

class ArrayStream extends ValueStream {
  constructor(src: ArrayLike<unknown>, options?: ArrayStreamOptions) {
    const settings = validateOptions(options);
    const [first, step] = walk(src, settings);
    let index = first - step;
    const next = (): unknown => ((index += step) >= 0 && index < src.length ? src[index] : END);
    super({ next, serialize: serializeOption(settings) }, settings);
  }
}

class CircularArrayStream extends ValueStream {
  constructor(src: ArrayLike<unknown>, options?: CircularArrayStreamOptions) {
    const settings = validateOptions(options);
    const [first, step] = walk(src, settings);
    let index = first - step;
    const next = (): unknown => {
      if (src.length === 0) return END;
      index += step;
      if (index < 0 || index >= src.length) index = step === 1 ? 0 : src.length - 1;
      return src[index];
    };
    const limit = validateCountOrEndless('iter', settings.iter);
    super({ next, limit, serialize: serializeOption(settings) }, settings);
  }
}

/** Streams the elements of an array-like object. */
export const arrayStream = inputFrontEnd<ArrayLike<unknown>, ArrayStreamOptions, ValueStream>(
  ArrayStream,
);

/** Streams the elements of an array-like object over and over. */
export const circularArrayStream = inputFrontEnd<
  ArrayLike<unknown>,
  CircularArrayStreamOptions,
  ValueStream
>(CircularArrayStream);
