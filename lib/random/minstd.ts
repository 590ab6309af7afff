// Park and Miller, "Random number generators: good ones are hard to find" (1988), and the shuffle
// of Bays and Durham, "Improving a poor random number generator" (1976).
import { defineEngine, type EngineWithFactory } from './engine';
import { FIRST_WORD } from './state-store';

const MODULUS = 2 ** 31 - 1;
const MAX = MODULUS - 1;
const WARM_UP_DRAWS = 8;
const TABLE_SIZE = 32;

// Places in a state. The plain engine has one word, where the shuffled one has its table.
const FIRST = FIRST_WORD;
const LAST_DRAWN = FIRST + TABLE_SIZE + 1;
const FEED = LAST_DRAWN + 1;

const common = {
  Words: Int32Array,
  maxSeed: MAX,
  mixesSeedWords: false,
  min: 1,
  max: MAX,
  maxNormalized: (MAX - 1) / MAX,
};

const isInRange = (word: number): boolean => word >= 1 && word <= MAX;

function advance(words: Int32Array, at: number): number {
  // Exact, as the product is under 2^46, and faster than % on a number this large.
  const product = 16807 * words[at];
  return (words[at] = (product - ((product * (1 / MODULUS)) | 0) * MODULUS) | 0);
}

function nextShuffled(words: Int32Array): number {
  // The top five of 31 bits pick the slot.
  const slot = FIRST + (words[LAST_DRAWN] >> 26);
  const drawn = words[slot];
  words[slot] = advance(words, FEED);
  return (words[LAST_DRAWN] = drawn);
}

/** The minimal standard linear congruential generator. Its period is about 2.1e9. */
export const minstd: EngineWithFactory<Int32Array> = defineEngine<Int32Array>({
  ...common,
  name: 'minstd',
  sections: [1],
  start(words, seed) {
    words[FIRST] = seed[0];
  },
  canRun: (words) => isInRange(words[FIRST]),
  bind: (store) => ({
    integer: () => advance(store.words, FIRST),
    normalized: () => (advance(store.words, FIRST) - 1) / MAX,
  }),
});

/** `minstd` with its output shuffled through a table, which breaks up serial correlation. */
export const minstdShuffle: EngineWithFactory<Int32Array> = defineEngine<Int32Array>({
  ...common,
  name: 'minstd-shuffle',
  sections: [TABLE_SIZE, 2],
  start(words, seed) {
    words[FEED] = seed[0];
    for (let i = 0; i < WARM_UP_DRAWS; i++) advance(words, FEED);
    for (let slot = TABLE_SIZE - 1; slot >= 0; slot--) words[FIRST + slot] = advance(words, FEED);
    words[LAST_DRAWN] = words[FIRST];
  },
  canRun: (words) => words.subarray(FIRST, FEED + 1).every(isInRange),
  bind: (store) => ({
    integer: () => nextShuffled(store.words),
    normalized: () => (nextShuffled(store.words) - 1) / MAX,
  }),
});
