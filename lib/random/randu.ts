import { validateChoice, validateOptions } from '../options/validate';
import type { Engine, EngineOptions, NormalizedEngine } from './engine';
import { minstd, minstdShuffle } from './minstd';
import { mt19937 } from './mt19937';
import { describe, withConstants, withFactory } from './properties';
import type { State } from './state-store';
import { engineOptions } from './uniform-source';

const ENGINES = { mt19937, minstd, 'minstd-shuffle': minstdShuffle };

export interface RanduOptions extends EngineOptions {
  /** The engine. `'mt19937'` by default. */
  name?: keyof typeof ENGINES;
}

export interface Randu extends NormalizedEngine {
  readonly PRNG: Engine;
}

function factory(options?: RanduOptions): Randu {
  const { name = 'mt19937', ...rest } = validateOptions(options);
  validateChoice('name', name, Object.keys(ENGINES));
  // The engine checks that the state is of its own type.
  const engine = (ENGINES[name].factory as (options: EngineOptions) => Engine)(engineOptions(rest));
  const { normalized } = engine;
  const draw = describe<() => number, State>(() => normalized(), {
    name: 'randu',
    variant: name,
    owner: engine,
  });
  return withConstants(draw, { PRNG: engine, MIN: normalized.MIN, MAX: normalized.MAX });
}

/** Draws uniformly from [0, 1). */
export const randu = withFactory(factory(), factory);
