const MIN_REJECTION_MEAN = 30;
const LOG_SQRT_TWO_PI = 0.9189385332046728;
const LOG_FACTORIALS = [1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880].map(Math.log);

/** Draws from the Poisson distribution. As in stdlib, a mean that is not above 0 gives NaN. */
export function drawPoisson(mean: number, uniform: () => number): number {
  if (!(mean > 0)) return NaN;
  return mean < MIN_REJECTION_MEAN ? byProducts(mean, uniform) : byRejection(mean, uniform);
}

/** Knuth, The Art of Computer Programming, volume 2, section 3.4.1. */
function byProducts(mean: number, uniform: () => number): number {
  const limit = Math.exp(-mean);
  let count = 0;
  for (let product = uniform(); product > limit; product *= uniform()) count++;
  return count;
}

/**
 * Algorithm PTRD of Hörmann, "The transformed rejection method for generating Poisson random
 * variables" (1993). The short names are the paper's.
 */
function byRejection(mean: number, uniform: () => number): number {
  const deviation = Math.sqrt(mean);
  const b = 0.931 + 2.53 * deviation;
  const a = -0.059 + 0.02483 * b;
  const vr = 0.9277 - 3.6224 / (b - 2);
  for (;;) {
    let v = uniform();
    let u: number;
    if (v <= 0.86 * vr) {
      u = v / vr - 0.43;
      return Math.floor(((2 * a) / (0.5 - Math.abs(u)) + b) * u + (mean + 0.445));
    }
    if (v >= vr) {
      u = uniform() - 0.5;
    } else {
      const edge = v / vr - 0.93;
      u = Math.sign(edge) * 0.5 - edge;
      v = vr * uniform();
    }
    const us = 0.5 - Math.abs(u);
    if (us < 0.013 && v > us) continue;
    const count = Math.floor(((2 * a) / us + b) * u + mean + 0.445);
    const height = v * ((1.1239 + 1.1328 / (b - 3.4)) / (a / (us * us) + b));
    if (count >= 0 && isUnderMass(height, count, mean)) return count;
  }
}

/** Whether `height` is at most the probability of `count`. */
function isUnderMass(height: number, count: number, mean: number): boolean {
  if (count < LOG_FACTORIALS.length) {
    return Math.log(height) <= count * Math.log(mean) - mean - LOG_FACTORIALS[count];
  }
  const leading = (count + 0.5) * Math.log(mean / count) + (-mean - LOG_SQRT_TWO_PI + count);
  const stirling = (1 / 12 - 1 / 360 / (count * count)) / count;
  return Math.log(height * Math.sqrt(mean)) <= leading - stirling;
}
