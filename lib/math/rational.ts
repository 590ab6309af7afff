type Coefficients = ArrayLike<number>;
type Evaluate = (P: Coefficients, Q: Coefficients, x: number) => number;

export interface RationalEvaluator {
  /** P(x) / Q(x), coefficients in ascending degree. NaN if they are empty or differ in length. */
  (P: Coefficients, Q: Coefficients, x: number): number;
  /** The same with the coefficients fixed. They are copied, and no code is generated. */
  factory(this: void, P: Coefficients, Q: Coefficients): (x: number) => number;
}

/** Horner's rule from the last coefficient to the first, or from the first if `reversed`. */
type Polynomial = (coefficients: Coefficients, x: number, reversed: boolean) => number;

/** Beyond this length, stdlib's factories give the results of its plain functions. */
const MAX_INLINED_LENGTH = 500;

const { fround } = Math;

const inDoubles: Polynomial = (coefficients, x, reversed) => {
  const last = coefficients.length - 1;
  let sum = coefficients[reversed ? 0 : last];
  for (let i = 1; i <= last; i++) sum = sum * x + coefficients[reversed ? i : last - i];
  return sum;
};

function inSingles(roundsEachSum: boolean): Polynomial {
  return (coefficients, x, reversed) => {
    const last = coefficients.length - 1;
    let sum = coefficients[reversed ? 0 : last];
    for (let i = 1; i <= last; i++) {
      sum = fround(sum * x) + coefficients[reversed ? i : last - i];
      if (roundsEachSum) sum = fround(sum);
    }
    return fround(sum);
  };
}

function ratioOf(polynomial: Polynomial, round: (x: number) => number): Evaluate {
  return (P, Q, x) => {
    if (P.length === 0 || P.length !== Q.length) return NaN;
    if (x === 0 || P.length === 1) return round(P[0] / Q[0]);
    // Dividing both polynomials by the highest power of a large x keeps them from overflowing.
    const isLarge = !(Math.abs(x) <= 1);
    const at = isLarge ? round(1 / x) : x;
    return round(polynomial(P, at, isLarge) / polynomial(Q, at, isLarge));
  };
}

function withFactory(evaluate: Evaluate, evaluateFixed: Evaluate): RationalEvaluator {
  const factory: RationalEvaluator['factory'] = (P, Q) => {
    const [top, bottom] = [Float64Array.from(P), Float64Array.from(Q)];
    if (top.length > MAX_INLINED_LENGTH) return (x) => evaluate(top, bottom, x);
    // stdlib prints its constants into source text, which drops the sign of a zero. So does + 0.
    const atZero = evaluate(top, bottom, 0) + 0;
    const [p, q] = [top.map((c) => c + 0), bottom.map((c) => c + 0)];
    return (x) => (x === 0 || p.length === 1 ? atZero : evaluateFixed(p, q, x));
  };
  return Object.assign(evaluate, { factory });
}

const double = ratioOf(inDoubles, (x) => x);

/** Evaluates a rational function in double precision. */
export const evalrational: RationalEvaluator = withFactory(double, double);

/**
 * Evaluates a rational function, rounding to single precision at each step. Like stdlib's, the
 * factory rounds once a Horner step, where the plain function rounds the product and the sum.
 */
export const evalrationalf: RationalEvaluator = withFactory(
  ratioOf(inSingles(true), fround),
  ratioOf(inSingles(false), fround),
);
