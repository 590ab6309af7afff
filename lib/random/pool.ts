import { invalidValue } from '../options/errors';
import { typedArrayName } from './validate';
import { validateSampleSize, type SampleOptions } from './sample-options';
import { pickEvenly, shuffle } from './unweighted';
import { aliasSampler, depletingSampler, type Weights } from './weighted';

/** Elements to draw from. They are never moved: it is their indexes that get shuffled. */
export class Pool<Item> {
  readonly #items: ArrayLike<Item>;
  readonly #uniform: () => number;
  /** The indexes of the elements that are left. Undefined while all are there, in order. */
  #order?: number[];

  constructor(items: ArrayLike<Item>, uniform: () => number) {
    this.#items = items;
    this.#uniform = uniform;
  }

  get size(): number {
    return (this.#order ?? this.#items).length;
  }

  draw({ size = this.size, probs, replace = true, mutate = false }: SampleOptions): Item[] {
    validateSampleSize(size, this.size, replace, 'the number of elements left');
    if (probs) return this.#drawWeighted(size, this.#weightsOf(probs), replace, mutate);
    return replace ? this.#drawEvenly(size) : this.#deal(size, mutate);
  }

  #drawEvenly(size: number): Item[] {
    if (!this.#order) return pickEvenly(this.#items, size, this.#uniform);
    return this.#itemsAt(pickEvenly(this.#order, size, this.#uniform));
  }

  /** As in stdlib, the next draw starts from the shuffled order. */
  #deal(size: number, mutate: boolean): Item[] {
    const order = shuffle(this.#indexes(), this.#uniform);
    this.#order = mutate ? order.slice(size) : order;
    return this.#itemsAt(order.slice(0, size));
  }

  #drawWeighted(size: number, weights: Weights, replace: boolean, mutate: boolean): Item[] {
    let possible = 0;
    for (let i = 0; i < weights.length; i++) if (weights[i] > 0) possible++;
    validateSampleSize(size, possible, replace, 'the number of elements that have a chance');
    const nextIndex = (replace ? aliasSampler : depletingSampler)(weights, this.#uniform);
    const taken = mutate && !replace ? new Set<number>() : undefined;
    const drawn = new Array<Item>(size);
    for (let i = 0; i < size; i++) {
      const index = nextIndex();
      taken?.add(index);
      drawn[i] = this.#items[index];
    }
    if (taken) this.#order = this.#indexes().filter((index) => !taken.has(index));
    return drawn;
  }

  /** The weight of every element by its first place, with 0 for those that have been taken out. */
  #weightsOf(probs: ArrayLike<number>): Weights {
    const { length } = this.#items;
    if (probs.length !== length) {
      throw invalidValue('probs.length', probs.length, `${length}, the number of elements`);
    }
    const weights = new (typedArrayName(probs) === 'Float32Array' ? Float32Array : Float64Array)(
      length,
    );
    if (this.size === length) {
      weights.set(probs);
    } else {
      const left = this.#indexes();
      const total = left.reduce((sum, index) => sum + probs[index], 0) || 1;
      for (const index of left) weights[index] = probs[index] / total;
    }
    return weights;
  }

  #itemsAt(indexes: number[]): Item[] {
    const items = this.#items;
    return indexes.map((index) => items[index]);
  }

  #indexes(): number[] {
    if (this.#order) return this.#order;
    const indexes = new Array<number>(this.#items.length);
    for (let i = 0; i < indexes.length; i++) indexes[i] = i;
    return indexes;
  }
}
