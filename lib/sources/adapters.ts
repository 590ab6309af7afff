// The PRNG adapters. Each gives a plain generator function. When they are composed, the result is
// also known as a recipe, and streams then fill whole blocks instead of running the generator.
import { validateFunction } from '../options/validate';
import { invalidValue } from '../options/errors';
import { parseSizeOrEndless, type Size } from '../options/size';
import { described, describeFunction } from './describe';
import { engineRecipe, twisterMaker } from './engine';
import { iteratorFrom, type SourceFunction } from './iterators';
import { keepsOwnDefaults } from './own-defaults';
import { sliceOf } from './range';
import { isPending, type Recipe } from './recipe';
import { invalidWord, isWord } from './words';

export type SyncSource<T> = SourceFunction<Iterator<T> | Iterable<T>>;
export type ReplayableGenerator<T> = (options?: object) => Generator<T, void, undefined>;

/** The little-endian bytes of all that a generator yields, and the width of each value. */
const knownValues = new WeakMap<object, { recipe: Recipe; width: 1 | 4 }>();

/** The endless, signed 32-bit values of a Mersenne Twister. */
export function IntegerGenerator(seed = 0): ReplayableGenerator<number> {
  const makeEngine = twisterMaker(seed);
  function* integers(): Generator<number, void, undefined> {
    const engine = makeEngine();
    for (;;) yield engine();
  }
  knownValues.set(integers, {
    recipe: { ...engineRecipe(makeEngine, 4), isText: false },
    width: 4,
  });
  return described(integers, `IntegerGenerator(${seed})`);
}

/** The four bytes of each 32-bit integer, lowest first. */
export function ByteGenerator(integerSource: SyncSource<number>): ReplayableGenerator<number> {
  validateFunction('integerSource', integerSource);
  function* bytes(options?: object): Generator<number, void, undefined> {
    let index = 0;
    for (const integer of firstValues(integerSource, options, Infinity)) {
      if (!isWord(integer, 4)) throw invalidWord(integer, index, 4);
      for (let shift = 0; shift < 32; shift += 8) yield (integer >> shift) & 0xff;
      index++;
    }
  }
  const known = knownValues.get(integerSource);
  if (known?.width === 4) knownValues.set(bytes, { recipe: known.recipe, width: 1 });
  return described(bytes, `ByteGenerator(${describeFunction(integerSource)})`);
}

/** The first `count` values. Each replay counts for itself. */
export function LimitedGenerator<T>(source: SyncSource<T>, count: Size): ReplayableGenerator<T> {
  validateFunction('source', source);
  const limit = parseSizeOrEndless('count', count ?? null);
  const limited: ReplayableGenerator<T> = (options) => firstValues(source, options, limit);
  const known = knownValues.get(source);
  if (known) {
    knownValues.set(limited, { ...known, recipe: sliceOf(known.recipe, 0, limit * known.width) });
  }
  return described(limited, `LimitedGenerator(${describeFunction(source)}, ${limit})`);
}

/** The recipe of a composed generator of bytes, if it has one. */
export function blockRecipeOf(source: object): Recipe | undefined {
  const known = knownValues.get(source);
  return known?.width === 1 ? known.recipe : undefined;
}

function* firstValues<T>(
  source: SyncSource<T>,
  options: object | undefined,
  count: number,
): Generator<T, void, undefined> {
  const given = keepsOwnDefaults(source, options ?? {}) ? [] : [options ?? {}];
  const iterator = iteratorFrom(source(...(given as [never]))) as Iterator<T>;
  try {
    for (let taken = 0; taken < count; taken++) {
      const step = iterator.next();
      if (isPending(step)) throw invalidValue('the source of an adapter', source, 'synchronous');
      if (step.done) return;
      yield step.value;
    }
  } finally {
    iterator.return?.();
  }
}
