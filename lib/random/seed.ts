import { invalidType, invalidValue } from '../options/errors';
import { formatNumber } from '../options/show';
import { isArrayLike } from './validate';

/** A positive integer, or a list of 32-bit integers. */
export type Seed = number | ArrayLike<number>;

export interface SeedRules {
  maxSeed: number;
  /** Whether every word of a list counts. If not, the first must be a good seed by itself. */
  mixesSeedWords: boolean;
}

/** The words of a seed, or one random word if it is left out. */
export function seedWords(seed: unknown, { maxSeed, mixesSeedWords }: SeedRules): number[] {
  if (seed === undefined) return [seedFrom(Math.random(), maxSeed)];
  const words = isArrayLike(seed) ? Array.from(seed) : [seed];
  const allowed = `an integer from 1 to ${formatNumber(maxSeed)}`;
  if (words.length === 0 || !words.every((word): word is number => Number.isInteger(word))) {
    throw invalidType('seed', seed, `${allowed}, or a list of one or more integers`);
  }
  if (words.length === 1 || !mixesSeedWords) {
    const name = isArrayLike(seed) ? 'seed[0]' : 'seed';
    if (words[0] < 1) throw invalidType(name, words[0], allowed);
    if (words[0] > maxSeed) throw invalidValue(name, words[0], allowed);
  }
  return words;
}

/** The seed that a number in [0, 1) stands for. */
export function seedFrom(uniform: number, maxSeed: number): number {
  return Math.floor(1 + maxSeed * uniform);
}
