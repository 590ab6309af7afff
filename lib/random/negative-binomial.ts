import { validateOptions } from '../options/validate';
import { invalidType, invalidValue } from '../options/errors';
import { drawGamma } from './gamma';
import { drawPoisson } from './poisson';
import { describe, type Described, withConstants, withFactory } from './properties';
import { type DistributionOptions, uniformSource } from './uniform-source';
import { ziggurat } from './ziggurat';

type Free = (r: number, p: number) => number;
type Fixed = () => number;
type Seeded = DistributionOptions & { prng?: undefined };

export type NegativeBinomial<Draw, Words extends Uint32Array | null = Uint32Array> = Draw &
  Described<Words> & {
    /** The engine, or the `prng` that was given. */
    readonly PRNG: () => number;
  };

export const OPEN_UNIT_RANGE = 'a number above 0 and below 1';

function factory(options?: Seeded): NegativeBinomial<Free>;
function factory(options?: DistributionOptions): NegativeBinomial<Free, Uint32Array | null>;
function factory(r: number, p: number, options?: Seeded): NegativeBinomial<Fixed>;
function factory(
  r: number,
  p: number,
  options?: DistributionOptions,
): NegativeBinomial<Fixed, Uint32Array | null>;
function factory(...args: unknown[]): NegativeBinomial<Free, Uint32Array | null> {
  const params = args.length > 1 ? checkParameters(args[0], args[1]) : undefined;
  const source = uniformSource(validateOptions(args[params ? 2 : 0] as DistributionOptions));
  const { uniform, engine } = source;
  const normal = ziggurat(source);

  // A Poisson variable whose mean is a gamma variable, so r need not be whole.
  const free: Free = (r, p) =>
    r > 0 && p > 0 && p < 1
      ? drawPoisson(drawGamma(r, p / (1 - p), uniform, normal), uniform)
      : NaN;
  const draw = describe<Free, Uint32Array | null>(params ? free.bind(null, ...params) : free, {
    name: 'negative-binomial',
    owner: engine,
    params,
  });
  return withConstants(draw, { PRNG: engine ?? uniform });
}

function checkParameters(r: unknown, p: unknown): [r: number, p: number] {
  if (typeof r !== 'number' || !(r > 0)) throw invalidType('r', r, 'a number above 0');
  if (typeof p !== 'number' || Number.isNaN(p)) throw invalidType('p', p, OPEN_UNIT_RANGE);
  if (p <= 0 || p >= 1) throw invalidValue('p', p, OPEN_UNIT_RANGE);
  return [r, p];
}

/** Draws the number of failures before `r` successes, each of probability `p`. */
export const negativeBinomial = withFactory(factory(), factory);
