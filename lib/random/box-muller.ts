// Box and Muller, "A note on the generation of random normal deviates" (1958).
import { log } from '../math/log-exp';
import { sineAndCosine } from '../math/sine-cosine';
import type { UniformSource } from './uniform-source';

export interface PairedDraws {
  draw: () => number;
  /** Drops the second number of a pair, which is no part of the engine's state. */
  dropSpare: () => void;
}

/** Draws standard normal numbers, two from each pair of uniform ones. */
export function boxMuller({ uniform }: UniformSource): PairedDraws {
  const point = { sine: NaN, cosine: NaN, radius: NaN };
  let hasSpare = false;
  return {
    draw() {
      if (hasSpare) {
        hasSpare = false;
        return point.radius * point.cosine;
      }
      let share: number;
      let turn: number;
      do {
        share = uniform();
        turn = uniform();
      } while (share === 0);
      point.radius = Math.sqrt(-2 * log(share));
      sineAndCosine(2 * Math.PI * turn, point);
      hasSpare = true;
      return point.radius * point.sine;
    },
    dropSpare() {
      hasSpare = false;
    },
  };
}
