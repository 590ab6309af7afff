// A state has stdlib's layout: the version, the number of sections, and then each section as its
// length followed by its words. The last section is the seed.
import { validateBoolean } from '../options/validate';
import { invalidType, invalidValue } from '../options/errors';
import { typedArrayName } from './validate';
import { type Seed, type SeedRules, seedWords } from './seed';

export type State = Uint32Array | Int32Array;

export interface StateOptions<Words extends State> {
  /** A positive integer or a list of integers. Random by default. */
  seed?: Seed;
  /** A saved state to go on from. It overrides `seed`. */
  state?: Words;
  /** With `false`, the generator works in the given `state` array itself, so it can be shared. */
  copy?: boolean;
}

export interface StateFormat<Words extends State> extends SeedRules {
  name: string;
  Words: new (lengthOrWords: number | ArrayLike<number>) => Words;
  /** The lengths of the sections before the seed. */
  sections: number[];
  /** Fills those sections from a seed. */
  start(words: Words, seed: Words): void;
  /** Whether the generator can run from these words. It would be stuck on all zeros, say. */
  canRun(words: Words): boolean;
}

const VERSION = 1;
/** Where the words of the first section start. */
export const FIRST_WORD = 3;

/** Holds the state of one generator, and checks each one that comes from outside. */
export class StateStore<Words extends State> {
  /** The generator keeps nothing outside this array, which is what makes sharing work. */
  words: Words;
  readonly #format: StateFormat<Words>;
  readonly #seedStart: number;
  readonly #copies: boolean;
  #isShared = false;

  constructor(format: StateFormat<Words>, { seed, state, copy = true }: StateOptions<Words>) {
    this.#format = format;
    this.#seedStart = format.sections.reduce((at, length) => at + length + 1, FIRST_WORD);
    this.#copies = validateBoolean('copy', copy);
    this.words = state === undefined ? this.#seeded(seed) : this.#adopt(this.#check(state));
  }

  get seed(): Words {
    return this.words.slice(this.#seedStart) as Words;
  }

  get seedLength(): number {
    return this.words.length - this.#seedStart;
  }

  get state(): Words {
    return this.words.slice() as Words;
  }

  set state(state: Words) {
    this.#check(state);
    if (this.#isShared && state.length === this.words.length) this.words.set(state);
    else this.words = this.#adopt(state);
  }

  get stateLength(): number {
    return this.words.length;
  }

  get byteLength(): number {
    return this.words.byteLength;
  }

  #adopt(state: Words): Words {
    this.#isShared = !this.#copies;
    return this.#copies ? new this.#format.Words(state) : state;
  }

  #seeded(seed: unknown): Words {
    const key = new this.#format.Words(seedWords(seed, this.#format));
    const words = new this.#format.Words(this.#seedStart + key.length);
    for (const [index, value] of this.#headers(key.length)) words[index] = value;
    words.set(key, this.#seedStart);
    this.#format.start(words, key);
    return words;
  }

  #check(state: Words): Words {
    const { name, Words } = this.#format;
    if (typedArrayName(state) !== Words.name) {
      throw invalidType('state', state, `the ${Words.name} that a ${name} generator saves`);
    }
    const origin = `in a state of ${name}`;
    if (state.length <= this.#seedStart) {
      throw invalidValue('state.length', state.length, `at least ${this.#seedStart + 1} ${origin}`);
    }
    for (const [index, value] of this.#headers(state.length - this.#seedStart)) {
      if (state[index] === value) continue;
      const allowed = `${value} ${origin} that is ${state.length} words long`;
      throw invalidValue(`state[${index}]`, state[index], allowed);
    }
    if (this.#format.canRun(state)) return state;
    throw invalidValue('state', state, `undamaged, with words that ${name} can reach`);
  }

  #headers(seedLength: number): [index: number, value: number][] {
    const sections = [...this.#format.sections, seedLength];
    const headers: [number, number][] = [
      [0, VERSION],
      [1, sections.length],
    ];
    let index = FIRST_WORD - 1;
    for (const length of sections) {
      headers.push([index, length]);
      index += length + 1;
    }
    return headers;
  }
}
