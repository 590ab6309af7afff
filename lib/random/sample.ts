import { invalidType } from '../options/errors';
import { isArrayLike } from './validate';
import type { Engine } from './engine';
import { mt19937 } from './mt19937';
import { Pool } from './pool';
import { withConstants, withFactory } from './properties';
import { validateSampleSize, type SampleOptions, sampleOptions } from './sample-options';
import type { Seed } from './seed';
import { pickEvenly, shuffle } from './unweighted';

export type { SampleOptions };

/** Beside the seed, these are the defaults for each call. */
export interface SampleFactoryOptions extends SampleOptions {
  seed?: Seed;
}

interface Seeded {
  readonly seed: Uint32Array;
  readonly PRNG: Engine<Uint32Array>;
}

export interface Sampler extends Seeded {
  <Item>(items: ArrayLike<Item>, options?: SampleOptions): Item[];
}

export interface PoolSampler<Item> extends Seeded {
  /** Gives null once the pool is empty. */
  (options?: SampleOptions): Item[] | null;
}

const isItems = (value: unknown): value is ArrayLike<unknown> =>
  typeof value === 'string' || isArrayLike(value);

function checkItems(name: string, items: unknown): ArrayLike<unknown> {
  if (isItems(items)) return items;
  throw invalidType(name, items, 'an array, a typed array, a string or an array-like object');
}

/** A string is cut into UTF-16 units, as in stdlib, where `Array.from` would give code points. */
function toArray(items: ArrayLike<unknown>): unknown[] {
  return Array.prototype.slice.call(items) as unknown[];
}

function drawOnce(
  items: ArrayLike<unknown>,
  options: SampleOptions,
  uniform: () => number,
): unknown[] {
  const { size = items.length, probs, replace = true } = options;
  validateSampleSize(size, items.length, replace, 'the number of elements');
  if (probs) return new Pool(items, uniform).draw(options);
  if (replace) return pickEvenly(items, size, uniform);
  return shuffle(toArray(items), uniform).slice(0, size);
}

function factory<Item>(pool: ArrayLike<Item>, options?: SampleFactoryOptions): PoolSampler<Item>;
function factory(options?: SampleFactoryOptions): Sampler;
function factory(...args: unknown[]): Seeded {
  const hasPool = args.length > 1 || isItems(args[0]);
  const options = args[hasPool ? 1 : 0] as SampleFactoryOptions | undefined;
  const defaults = sampleOptions(options);
  const engine = mt19937.factory({ seed: options?.seed });
  const uniform = engine.normalized;
  const seeded = { seed: engine.seed, PRNG: engine };

  if (!hasPool) {
    const drawFrom = (items: unknown, overrides?: SampleOptions): unknown[] =>
      drawOnce(checkItems('x', items), sampleOptions(overrides, defaults), uniform);
    return withConstants(drawFrom, seeded);
  }
  const pool = new Pool(toArray(checkItems('pool', args[0])), uniform);
  const draw = (overrides?: SampleOptions): unknown[] | null =>
    pool.size === 0 ? null : pool.draw(sampleOptions(overrides, defaults));
  return withConstants(draw, seeded);
}

/** Draws elements from an array-like object or a string. */
export const sample = withFactory(factory(), factory);
