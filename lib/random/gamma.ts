// Marsaglia and Tsang, "A simple method for generating gamma variables" (2000).

/** The paper has 0.0331. Equal sequences need stdlib's figure, which is safe, only more cautious. */
const SQUEEZE = 0.331;

/** Draws from the gamma distribution. */
export function drawGamma(
  shape: number,
  rate: number,
  uniform: () => number,
  normal: () => number,
): number {
  // A shape below 1 is drawn as shape + 1 and then scaled down.
  const d = (shape < 1 ? shape + 1 : shape) - 1 / 3;
  const c = 1 / Math.sqrt(9 * d);
  for (;;) {
    const x = normal();
    const root = 1 + c * x;
    if (root <= 0) continue;
    const cube = root * (root * root);
    const square = x * x;
    const u = uniform();
    if (
      u < 1 - SQUEEZE * square * square ||
      Math.log(u) < 0.5 * square + d * (1 - cube + Math.log(cube))
    ) {
      const value = (1 / rate) * d * cube;
      return shape < 1 ? value * power(uniform(), 1 / shape) : value;
    }
  }
}

/** stdlib's power never rounds up to the smallest number, and a mean of 0 uses one draw fewer. */
function power(base: number, exponent: number): number {
  const result = base ** exponent;
  return result === Number.MIN_VALUE && exponent * Math.log2(base) < -1074 ? 0 : result;
}
