// The last bit of Math.log and Math.exp is up to the platform, and a seeded sequence must not be.
// These follow the method and constants of fdlibm, as stdlib does. The order of operations counts.
import { highWord, scaled } from './float-bits';

const LN2_HEAD = 0.6931471803691238;
const LN2_TAIL = 1.9082149292705877e-10;
const MIN_NORMAL = 2 ** -1022;

/** The natural logarithm, the same on every platform for normal numbers. */
export function log(x: number): number {
  if (!(x >= MIN_NORMAL && x < Infinity)) return Math.log(x);
  const high = highWord(x);
  const fraction = high & 0xfffff;
  // x = 2^power (1 + f), with 1 + f between the square roots of a half and of two.
  const power = (high >> 20) - 1023 + (fraction >= 0x6a09c ? 1 : 0);
  const f = scaled(x, -power) - 1;
  return power * LN2_HEAD - (shortfall(f, fraction, power * LN2_TAIL) - f);
}

/** f - ln(1 + f) - carry, in the form that loses least for this size of f. */
function shortfall(f: number, fraction: number, carry: number): number {
  if (fraction === 0 || fraction >= 0xffffe) return f * f * (0.5 - (1 / 3) * f) - carry;
  const s = f / (2 + f);
  const s2 = s * s;
  const s4 = s2 * s2;
  const odd = 0.2857142874366239 + s4 * (0.1818357216161805 + s4 * 0.14798198605116586);
  const even = 0.3999999999940942 + s4 * (0.22222198432149784 + s4 * 0.15313837699209373);
  const series = s2 * (0.6666666666666735 + s4 * odd) + s4 * even;
  if (fraction < 0x6147a || fraction > 0x6b851) return s * (f - series) - carry;
  const halfSquare = 0.5 * f * f;
  return halfSquare - (s * (halfSquare + series) + carry);
}

/** e to the x, the same on every platform, for x from -700 to 0. */
export function exp(x: number): number {
  const power = Math.trunc(Math.LOG2E * x - 0.5);
  const head = x - power * LN2_HEAD;
  const tail = power * LN2_TAIL;
  const r = head - tail;
  const r2 = r * r;
  const rest = 6.613756321437934e-5 + r2 * (-1.6533902205465252e-6 + r2 * 4.1381367970572385e-8);
  const c = r - r2 * (0.16666666666666602 + r2 * (-0.0027777777777015593 + r2 * rest));
  return scaled(1 - (tail - (r * c) / (2 - c) - head), power);
}
