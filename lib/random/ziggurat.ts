// Doornik, "An improved ziggurat method to generate normal random samples" (2005).
import { exp, log } from '../math/log-exp';
import { invalidValue } from '../options/errors';
import { mt19937 } from './mt19937';
import { seedFrom } from './seed';
import type { UniformSource } from './uniform-source';

const LAYERS = 128;
const LAYER_AREA = 9.91256303526217e-3;
const TAIL_START = 3.442619855899;

/** The half-width of each layer, from the base up, and then 0 for the peak. */
const WIDTHS = layerWidths();
/** The share of each layer that lies under the layer above, and so wholly under the curve. */
const CORES = WIDTHS.subarray(1).map((above, layer) => above / WIDTHS[layer]);

function layerWidths(): Float64Array {
  const height = (x: number): number => exp(-0.5 * x * x);
  const widths = new Float64Array(LAYERS + 1);
  widths.set([LAYER_AREA / height(TAIL_START), TAIL_START]);
  for (let layer = 2; layer < LAYERS; layer++) {
    const below = widths[layer - 1];
    widths[layer] = Math.sqrt(-2 * log(LAYER_AREA / below + height(below)));
  }
  return widths;
}

/** Draws standard normal numbers. */
export function ziggurat({ uniform, engine }: UniformSource): () => number {
  const integer = engine ?? engineSeededBy(uniform);
  return () => {
    for (;;) {
      const across = 2 * uniform() - 1;
      const layer = integer() & (LAYERS - 1);
      const x = across * WIDTHS[layer];
      if (Math.abs(across) < CORES[layer]) return x;
      if (layer === 0) return Math.sign(across) * drawTail(uniform);
      if (isUnderCurve(x, layer, uniform())) return x;
    }
  };
}

/** The layer needs bits of its own, which a user's `prng` may not have to spare. */
function engineSeededBy(prng: () => number): () => number {
  const first = prng();
  if (!(first >= 0 && first < 1)) {
    throw invalidValue('each result of prng', first, 'a number from 0 up to, but not including, 1');
  }
  return mt19937.factory({ seed: seedFrom(first, mt19937.MAX) });
}

function isUnderCurve(x: number, layer: number, upward: number): boolean {
  const bottom = Math.exp(-0.5 * (WIDTHS[layer] * WIDTHS[layer] - x * x));
  const top = Math.exp(-0.5 * (WIDTHS[layer + 1] * WIDTHS[layer + 1] - x * x));
  return top + upward * (bottom - top) < 1;
}

/** Marsaglia, "Generating a variable from the tail of the normal distribution" (1964). */
function drawTail(uniform: () => number): number {
  for (;;) {
    const beyond = -log(uniform()) / TAIL_START;
    if (-2 * log(uniform()) >= beyond * beyond) return TAIL_START + beyond;
  }
}
