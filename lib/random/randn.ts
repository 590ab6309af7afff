import { validateChoice, validateOptions } from '../options/validate';
import { boxMuller } from './box-muller';
import { describe, type Described, withConstants, withFactory } from './properties';
import { type DistributionOptions, uniformSource } from './uniform-source';
import { ziggurat } from './ziggurat';

const METHODS = ['improved-ziggurat', 'box-muller'] as const;

export interface RandnOptions extends DistributionOptions {
  /** The method. `'improved-ziggurat'` by default. */
  name?: (typeof METHODS)[number];
}

export interface Randn<Words extends Uint32Array | null = Uint32Array> extends Described<Words> {
  (): number;
  /** The source of uniform numbers. */
  readonly PRNG: () => number;
}

function factory(options?: RandnOptions & { prng?: undefined }): Randn;
function factory(options?: RandnOptions): Randn<Uint32Array | null>;
function factory(options?: RandnOptions): Randn<Uint32Array | null> {
  const { name = 'improved-ziggurat', ...rest } = validateOptions(options);
  validateChoice('name', name, METHODS);
  const source = uniformSource(rest);
  const pairs = name === 'box-muller' ? boxMuller(source) : undefined;
  const draw = describe<() => number, Uint32Array | null>(pairs?.draw ?? ziggurat(source), {
    name: 'randn',
    variant: name,
    owner: source.engine,
    onLoad: pairs?.dropSpare,
  });
  return withConstants(draw, { PRNG: source.uniform });
}

/** Draws from the standard normal distribution. */
export const randn = withFactory(factory(), factory);
