// Both methods give indexes, and use up the array of probabilities that they are handed.

/** Single precision stays single, because stdlib works in the type that it was given. */
export type Weights = Float64Array | Float32Array;

/** Vose, "A linear algorithm for generating random numbers with a given distribution" (1991). */
export function aliasSampler(weights: Weights, uniform: () => number): () => number {
  const count = weights.length;
  // Each column starts as its own alias, which is what those that are left over need.
  const aliases = new Uint32Array(count);
  const light: number[] = [];
  const heavy: number[] = [];
  for (let i = 0; i < count; i++) {
    aliases[i] = i;
    weights[i] *= count;
    (weights[i] < 1 ? light : heavy).push(i);
  }
  // The lists are queues. A round adds one entry and settles one column, so this is linear.
  for (let round = 0; round < light.length && round < heavy.length; round++) {
    const donor = heavy[round];
    aliases[light[round]] = donor;
    weights[donor] = weights[donor] + weights[light[round]] - 1;
    (weights[donor] < 1 ? light : heavy).push(donor);
  }
  return () => {
    const column = Math.floor(count * uniform());
    return uniform() < weights[column] ? column : aliases[column];
  };
}

/** Gives each index at most once. A draw takes linear time, and needs a weight above 0 left. */
export function depletingSampler(weights: Weights, uniform: () => number): () => number {
  const left = weights instanceof Float64Array ? weights : new Float64Array(weights);
  let total = 1;
  return () => {
    const index = rescaleAndLocate(left, total, uniform());
    total = 1 - left[index];
    left[index] = 0;
    // Next to a weight that rounds to 1, the others are too small to be found by subtraction.
    if (total <= 0) total = left.reduce((sum, weight) => sum + weight, 0);
    return index;
  };
}

/** Divides the weights by their total and finds whose share holds `point`, in one pass for speed. */
function rescaleAndLocate(weights: Float64Array, total: number, point: number): number {
  const { length } = weights;
  let index = 0;
  for (let sum = 0; index < length; index++) {
    sum += weights[index] /= total;
    if (point < sum) break;
  }
  for (let rest = index + 1; rest < length; rest++) weights[rest] /= total;
  // Rounding can leave the sum short of the point.
  return index < length ? index : weights.findLastIndex((weight) => weight > 0);
}
