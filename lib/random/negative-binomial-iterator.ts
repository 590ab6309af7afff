import { validateOptions } from '../options/validate';
import { invalidType } from '../options/errors';
import { validateCountOrEndless } from './validate';
import { negativeBinomial, OPEN_UNIT_RANGE } from './negative-binomial';
import { type Stateful, withConstants, withState } from './properties';
import type { DistributionOptions } from './uniform-source';

export interface NegativeBinomialIteratorOptions extends DistributionOptions {
  /** How many numbers to give. No end by default. */
  iter?: number;
}

export interface NegativeBinomialIterator extends Stateful<Uint32Array | null> {
  next(): IteratorResult<number, undefined>;
  return<Value = undefined>(value?: Value): IteratorReturnResult<Value>;
  /** A new iterator with the same options, so each loop starts again from the first number. */
  [Symbol.iterator](): NegativeBinomialIterator;
  readonly PRNG: () => number;
}

/** An iterator over draws from the negative binomial distribution. */
export function negativeBinomialIterator(
  r: number,
  p: number,
  options?: NegativeBinomialIteratorOptions,
): NegativeBinomialIterator {
  // A TypeError, as in stdlib's iterator. Its factory throws a RangeError for these.
  if (p < 0 || p > 1) throw invalidType('p', p, OPEN_UNIT_RANGE);
  const settings = { ...validateOptions(options) };
  let left = validateCountOrEndless('iter', settings.iter);
  const draw = negativeBinomial.factory(r, p, settings);
  if (settings.copy !== false) settings.state = draw.state ?? undefined;

  // Results have a `value` only when there is one, as stdlib's do.
  const iterator = withConstants(
    withState({}, () => draw),
    {
      next: () => (left-- > 0 ? { value: draw(), done: false } : { done: true }),
      return(...values: unknown[]) {
        left = 0;
        return values.length > 0 ? { value: values[0], done: true } : { done: true };
      },
      [Symbol.iterator]: () => negativeBinomialIterator(r, p, settings),
      PRNG: draw.PRNG,
    },
  );
  return iterator as NegativeBinomialIterator;
}
