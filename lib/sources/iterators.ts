import { hasMethod } from '../options/validate';
import { invalidValue } from '../options/errors';

export type AnyIterator<T = unknown> = Iterator<T> | AsyncIterator<T>;
export type AnyIterable<T = unknown> = Iterable<T> | AsyncIterable<T>;

export function isIterable(value: unknown): value is AnyIterable {
  return hasMethod(value, Symbol.asyncIterator) || hasMethod(value, Symbol.iterator);
}

export function iteratorOf(iterable: AnyIterable): AnyIterator {
  return hasMethod(iterable, Symbol.asyncIterator)
    ? (iterable as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    : (iterable as Iterable<unknown>)[Symbol.iterator]();
}

/** The iterator of what a function source returned. */
export function iteratorFrom(result: unknown): AnyIterator {
  if (isIterable(result)) return iteratorOf(result);
  if (hasMethod(result, 'next')) return result as AnyIterator;
  throw invalidValue('the result of the source function', result, 'an iterator or an iterable');
}

/** A number, `bytes` wide, or a whole piece of data. */
export type SourceValue = number | Uint8Array | string;

/** A method's type, which lets a function annotate the options that it expects. */
export type SourceFunction<Result = AnyIterator<SourceValue> | AnyIterable<SourceValue>> = {
  source(options: Record<string, unknown>): Result;
}['source'];
