import { validateOptions } from '../options/validate';
import { describe, type Described, withConstants, withFactory } from './properties';
import { type State, type StateFormat, type StateOptions, StateStore } from './state-store';

export type EngineOptions<Words extends State = State> = StateOptions<Words>;

/** Draws numbers from `MIN` to `MAX`, which is below 1. */
export interface NormalizedEngine<Words extends State = State> extends Described<Words> {
  (): number;
  readonly MIN: number;
  readonly MAX: number;
}

/** Draws integers from `MIN` to `MAX`. */
export interface Engine<Words extends State = State> extends NormalizedEngine<Words> {
  /** Draws from [0, 1), advancing the same state. */
  readonly normalized: NormalizedEngine<Words>;
}

export type EngineWithFactory<Words extends State> = Engine<Words> & {
  readonly factory: (options?: EngineOptions<Words>) => Engine<Words>;
};

export interface Algorithm<Words extends State> extends StateFormat<Words> {
  min: number;
  max: number;
  maxNormalized: number;
  /** Each algorithm makes its own closures: shared ones could not be inlined. */
  bind(store: { words: Words }): { integer: () => number; normalized: () => number };
}

/** A randomly seeded engine with a `factory` for more. */
export function defineEngine<Words extends State>(
  algorithm: Algorithm<Words>,
): EngineWithFactory<Words> {
  function factory(options?: EngineOptions<Words>): Engine<Words> {
    const store = new StateStore(algorithm, validateOptions(options));
    const { integer, normalized } = algorithm.bind(store);
    const finish = (draw: () => number, MIN: number, MAX: number): NormalizedEngine<Words> =>
      withConstants(describe<() => number, Words>(draw, { name: algorithm.name, owner: store }), {
        MIN,
        MAX,
      });
    return withConstants(finish(integer, algorithm.min, algorithm.max), {
      normalized: finish(normalized, 0, algorithm.maxNormalized),
    });
  }
  return withFactory(factory(), factory);
}
