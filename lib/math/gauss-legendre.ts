export interface QuadratureRule {
  nodes: Float64Array;
  weights: Float64Array;
}

const NEWTON_STEPS = 5;

/** The Gauss-Legendre rule on [0, 1]: its nodes are the roots of a Legendre polynomial. */
export function gaussLegendre(order: number): QuadratureRule {
  const rule = { nodes: new Float64Array(order), weights: new Float64Array(order) };
  for (let i = 0; i < order; i++) {
    let root = Math.cos((Math.PI * (i + 0.75)) / (order + 0.5));
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const [value, slope] = legendre(order, root);
      rule.weights[i] = 1 / ((1 - root * root) * slope * slope);
      root -= value / slope;
    }
    rule.nodes[i] = (1 - root) / 2;
  }
  return rule;
}

function legendre(order: number, x: number): [value: number, slope: number] {
  let [previous, value] = [1, x];
  for (let n = 2; n <= order; n++) {
    [previous, value] = [value, ((2 * n - 1) * x * value - (n - 1) * previous) / n];
  }
  return [value, (order * (x * value - previous)) / (x * x - 1)];
}
