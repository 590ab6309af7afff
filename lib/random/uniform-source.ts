import { validateBoolean, validateFunction } from '../options/validate';
import type { Engine, EngineOptions } from './engine';
import { mt19937 } from './mt19937';
import type { State } from './state-store';

export interface DistributionOptions extends EngineOptions<Uint32Array> {
  /** A source of numbers in [0, 1). It overrides `seed` and `state`. */
  prng?: () => number;
}

/** What a distribution draws from. There is no engine where the user gave a `prng`. */
export interface UniformSource {
  uniform: () => number;
  engine?: Engine<Uint32Array>;
}

/** The options for the engine under a distribution, which shares only a state given at the start. */
export function engineOptions<Words extends State>({
  seed,
  state,
  copy = true,
}: EngineOptions<Words>): EngineOptions<Words> {
  validateBoolean('copy', copy);
  return state === undefined ? { seed } : { state, copy };
}

export function uniformSource(options: DistributionOptions): UniformSource {
  const forEngine = engineOptions(options);
  if (options.prng !== undefined) return { uniform: validateFunction('prng', options.prng) };
  const engine = mt19937.factory(forEngine);
  return { uniform: engine.normalized, engine };
}
