import { heapLimit } from '#platform/heap';
import { validateBoolean, validateOptions } from '../options/validate';
import { invalidType, invalidValue } from '../options/errors';
import { validateCount, isArrayLike } from './validate';

export interface SampleOptions {
  /** How many elements to draw. As many as there are, by default. */
  size?: number;
  /** The probability of each element. They sum to 1, and are equal by default. */
  probs?: ArrayLike<number>;
  /** Whether an element can be drawn again. True by default. */
  replace?: boolean;
  /** Whether drawing without replacement takes elements out of a pool for good. */
  mutate?: boolean;
}

/** A sample of up to this size is made without a look at the heap. */
const SMALL_SAMPLE = 1_000_000;
/** V8 aborts on an array of much more. */
const LONGEST_ARRAY = 100_000_000;
/** An array that grows is held twice for a moment, at 8 bytes an element. */
const BYTES_AN_ELEMENT = 20;

const SUM_TOLERANCE = Math.sqrt(Number.EPSILON);

/** Checks `options`, and fills the gaps from `defaults`. */
export function sampleOptions(
  options: SampleOptions | undefined,
  defaults: SampleOptions = {},
): SampleOptions {
  if (options === undefined) return defaults;
  const { size, probs, replace, mutate } = validateOptions(options);
  return {
    size: size === undefined ? defaults.size : validateCount('size', size),
    probs: probs === undefined ? defaults.probs : checkProbabilities(probs),
    replace: replace === undefined ? defaults.replace : validateBoolean('replace', replace),
    mutate: mutate === undefined ? defaults.mutate : validateBoolean('mutate', mutate),
  };
}

/** With replacement, one element is enough for any size. `meaning` says what `available` counts. */
export function validateSampleSize(
  size: number,
  available: number,
  replace: boolean,
  meaning: string,
): void {
  if (size > available && (!replace || available === 0)) {
    throw invalidValue('size', size, `at most ${available}, ${meaning}`);
  }
  if (size <= SMALL_SAMPLE) return;
  const most = Math.min(Math.floor(heapLimit() / BYTES_AN_ELEMENT), LONGEST_ARRAY);
  if (size > most) throw invalidValue('size', size, `at most ${most}, which this heap can hold`);
}

function checkProbabilities(probs: unknown): ArrayLike<number> {
  if (!isArrayLike(probs)) throw invalidType('probs', probs, 'an array of probabilities');
  let sum = 0;
  for (let i = 0; i < probs.length; i++) {
    const share = probs[i];
    if (typeof share !== 'number' || !(share >= 0 && share <= 1)) {
      throw invalidType(`probs[${i}]`, share, 'a number from 0 to 1');
    }
    sum += share;
  }
  if (Math.abs(sum - 1) > SUM_TOLERANCE) throw invalidType('the sum of probs', sum, '1');
  return probs as ArrayLike<number>;
}
