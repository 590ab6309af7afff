import { Random } from '@offirmo/random';
import { validateInteger } from '../options/validate';

/** Unbiased choices that a seed repeats. */
export interface Choices {
  /** From `min` to `max`, both included. */
  integer(min: number, max: number): number;
  real(min: number, max: number): number;
  /** A shuffled copy. */
  shuffled<T>(items: readonly T[]): T[];
}

export function seededChoices(seed: number = 0): Choices {
  validateInteger('seed', seed, 0, Number.MAX_SAFE_INTEGER);
  const engine = Random.engines.mt19937().seedWithArray([seed | 0, Math.floor(seed / 2 ** 32)]);
  return {
    integer: (min, max) => Random.integer(min, max)(engine),
    real: (min, max) => Random.real(min, max, true)(engine),
    shuffled: (items) => Random.shuffle(engine, [...items]),
  };
}
