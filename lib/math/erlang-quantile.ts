import { logPeakDensity, type Side, tailOverDensity } from './erlang-tail';

export interface ErlangQuantile {
  /**
   * The value that an Erlang variable of shape `k` and rate `lambda` stays below with probability
   * `p`. NaN unless `p` is in [0, 1], `k` is an integer from 0 and `lambda` is above 0.
   */
  (p: number, k: number, lambda: number): number;
  /** The same with `k` and `lambda` fixed. */
  factory(this: void, k: number, lambda: number): (p: number) => number;
}

/** Halley's method cubes the error, so the step taken from this close is the last one needed. */
const LAST_STEP_ERROR = 2e-5;
const MAX_STEPS = 12;
/** Above this shape, the first guess is already right to the last digits. */
const MAX_REFINED_SHAPE = 1e22;

function quantile(p: number, k: number, lambda: number): number {
  if (!(p >= 0 && p <= 1 && lambda > 0 && Number.isInteger(k) && k >= 0)) return NaN;
  if (k === 0 || p === 0) return 0;
  if (k === 1 || p === 1) return -Math.log1p(-p) / lambda;
  // The smaller tail carries the precision, and 1 - p is exact from a half up.
  return (p <= 0.5 ? solve(k, Math.log(p), -1) : solve(k, Math.log(1 - p), 1)) / lambda;
}

/** Finds the x whose tail has the given logarithm, by Halley's method in t = ln(x / k). */
function solve(k: number, logTail: number, side: Side): number {
  const logPeak = logPeakDensity(k);
  let t = firstGuess(k, logTail, side, logPeak);
  for (let step = 0; step < MAX_STEPS && k <= MAX_REFINED_SHAPE; step++) {
    const growth = Math.expm1(t);
    const ratio = tailOverDensity(k, k + k * growth, side);
    const error = logPeak - k * (growth - t) + Math.log(ratio) - logTail;
    const newtonStep = side * error * ratio;
    const bend = side / ratio - k * growth;
    t += newtonStep / Math.max(0.5, 1 + (newtonStep * bend) / 2);
    if (Math.abs(error) < LAST_STEP_ERROR) break;
  }
  return k * Math.exp(t);
}

function firstGuess(k: number, logTail: number, side: Side, logPeak: number): number {
  // The normal quantile to 4.5e-4: Abramowitz and Stegun, formula 26.2.23.
  const w = Math.sqrt(-2 * logTail);
  const top = 2.515517 + w * (0.802853 + w * 0.010328);
  const z = side * (w - top / (1 + w * (1.432788 + w * (0.189269 + w * 0.001308))));
  // Wilson and Hilferty (1931): the cube root of x is nearly normal.
  const central = 3 * Math.log1p(Math.max(-1, z / (3 * Math.sqrt(k)) - 1 / (9 * k)));
  if (side > 0) return central;
  // That fails far down the lower tail, which is just under x^k / k!.
  return Math.max(central, (logTail + Math.log(k) - logPeak) / k - 1);
}

/** The quantile function of the Erlang distribution. */
export const erlangQuantile: ErlangQuantile = Object.assign(quantile, {
  factory: (k: number, lambda: number) => (p: number) => quantile(p, k, lambda),
});
