// The tails of the Erlang distribution with rate 1, as functions of t = ln(x / k). In that
// variable nothing underflows, and x keeps its precision however narrow the distribution is.
import { gaussLegendre, type QuadratureRule } from './gauss-legendre';

/** -1 for the probability below x, 1 for the probability above it. */
export type Side = -1 | 1;

/** Up to this shape, the sums need fewer operations than the quadrature. */
const MAX_SUMMED_SHAPE = 1000;
const NEGLIGIBLE_TERM = 1e-16;
/** The integral stops where the integrand has fallen by about e to this power. */
const INTEGRAND_DECAY = 32;
const QUADRATURE_ORDER = 20;
const MIN_STIRLING_SHAPE = 20;

let rule: QuadratureRule | undefined;

/** ln(k^k e^-k / (k - 1)!): the logarithm of the density of t at its peak, t = 0. */
export function logPeakDensity(k: number): number {
  if (k < MIN_STIRLING_SHAPE) {
    let product = k;
    for (let i = 1; i < k; i++) product *= k / i;
    return Math.log(product) - k;
  }
  const square = 1 / (k * k);
  const stirling = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / k;
  return Math.log(k / (2 * Math.PI)) / 2 - stirling;
}

/** The probability on one side of x, divided by the density of t there. */
export function tailOverDensity(k: number, x: number, side: Side): number {
  if (k > MAX_SUMMED_SHAPE) return integrate(k, x, side);
  let [term, sum] = [1, 1];
  if (side < 0) {
    for (let n = k + 1; term > NEGLIGIBLE_TERM; n++) sum += term *= x / n;
    return sum / k;
  }
  for (let n = k - 1; term > NEGLIGIBLE_TERM; n--) sum += term *= n / x;
  return sum / x;
}

function integrate(k: number, x: number, side: Side): number {
  const { nodes, weights } = (rule ??= gaussLegendre(QUADRATURE_ORDER));
  // At a distance s, the integrand is near exp(-slope s - x s^2 / 2).
  const slope = side * (x - k);
  const width = (2 * INTEGRAND_DECAY) / (slope + Math.sqrt(slope ** 2 + 2 * INTEGRAND_DECAY * x));
  let sum = 0;
  for (let i = 0; i < QUADRATURE_ORDER; i++) {
    const s = side * width * nodes[i];
    sum += weights[i] * Math.exp(k * s - x * Math.expm1(s));
  }
  return sum * width;
}
