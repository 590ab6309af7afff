// Math.sin and Math.cos differ from stdlib's in the last bit for one angle in a hundred. This
// follows the method and constants of FreeBSD's libm, as stdlib does. The order of operations counts.
import { exponentOf, highWord } from './float-bits';

export interface Point {
  sine: number;
  cosine: number;
}

/** The high words of the last angles that count as 0, 1, 2 and 3 quarter turns. */
const QUARTER_LIMITS = [0x3fe921fb, 0x4002d97c, 0x400f6a7a, 0x4015fdbc];
/** A quarter turn in pieces of 33 bits, and what is left of it after each piece. */
const PIECES = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21];
const LEFT_OVER = [6.077100506506192e-11, 2.0222662487959506e-21, 8.4784276603689e-32];

/** Puts the sine and cosine of an angle from 0 to 2 pi in `point`, the same on every platform. */
export function sineAndCosine(angle: number, point: Point): void {
  const high = highWord(angle);
  let quarters = 0;
  while (quarters < 4 && high > QUARTER_LIMITS[quarters]) quarters++;

  let whole = angle - quarters * PIECES[0];
  let excess = quarters * LEFT_OVER[0];
  // Close to a whole number of quarter turns, the subtraction cancels and needs more pieces.
  if (high === highWord((quarters * Math.PI) / 2)) {
    for (let i = 1; i < PIECES.length; i++) {
      const [before, piece] = [whole, quarters * PIECES[i]];
      whole -= piece;
      excess = quarters * LEFT_OVER[i] - (before - whole - piece);
      if (exponentOf(angle) - exponentOf(whole - excess) <= 49) break;
    }
  }
  const head = whole - excess;
  const tail = whole - head - excess;

  const sign = quarters & 2 ? -1 : 1;
  const sine = sign * smallSine(head, tail);
  const cosine = sign * smallCosine(head, tail);
  point.sine = quarters & 1 ? cosine : sine;
  point.cosine = quarters & 1 ? -sine : cosine;
}

function smallSine(x: number, tail: number): number {
  const x2 = x * x;
  const x3 = x2 * x;
  const low = 0.00833333333332249 + x2 * (-0.0001984126982985795 + x2 * 2.7557313707070068e-6);
  const series = low + x2 * (x2 * x2) * (-2.5050760253406863e-8 + x2 * 1.58969099521155e-10);
  const cubic = -0.16666666666666632;
  if (tail === 0) return x + x3 * (cubic + x2 * series);
  return x - (x2 * (0.5 * tail - x3 * series) - tail - x3 * cubic);
}

function smallCosine(x: number, tail: number): number {
  const x2 = x * x;
  const x4 = x2 * x2;
  const low = 0.0416666666666666 + x2 * (-0.001388888888887411 + x2 * 2.480158728947673e-5);
  const high = -2.7557314351390663e-7 + x2 * (2.087572321298175e-9 + x2 * -1.1359647557788195e-11);
  const series = x2 * low + x4 * x4 * high;
  const rough = 1 - 0.5 * x2;
  return rough + (1 - rough - 0.5 * x2 + (x2 * series - x * tail));
}
