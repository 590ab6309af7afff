// Matsumoto and Nishimura, "Mersenne Twister" (1998), with their seeding of 2002.
import { defineEngine, type EngineWithFactory } from './engine';
import { FIRST_WORD } from './state-store';

const SIZE = 624;
const SHIFT = 397;
/** A local constant compiles to a number, an imported one to a look-up. */
const FIRST = FIRST_WORD;
const END = FIRST + SIZE;
/** Where the count of words used since the last twist is kept. */
const USED = END + 1;
const MAX = 0xffffffff;

function spread(word: number, multiplier: number): number {
  return Math.imul(word ^ (word >>> 30), multiplier);
}

function start(words: Uint32Array, seed: Uint32Array): void {
  const pool = words.subarray(FIRST, END);
  pool[0] = seed.length === 1 ? seed[0] : 19650218;
  for (let i = 1; i < SIZE; i++) pool[i] = spread(pool[i - 1], 1812433253) + i;
  if (seed.length > 1) mixIn(pool, seed);
  words[USED] = SIZE;
}

function mixIn(pool: Uint32Array, seed: Uint32Array): void {
  let at = 1;
  const stir = (multiplier: number, addend: number): void => {
    pool[at] = (pool[at] ^ spread(pool[at - 1], multiplier)) + addend;
    if (++at < SIZE) return;
    pool[0] = pool[SIZE - 1];
    at = 1;
  };
  for (let round = 0; round < Math.max(SIZE, seed.length); round++) {
    const index = round % seed.length;
    stir(1664525, seed[index] + index);
  }
  for (let round = 1; round < SIZE; round++) stir(1566083941, -at);
  pool[0] = 0x80000000;
}

function twistWord(words: Uint32Array, at: number, next: number, far: number): void {
  const joined = (words[at] & 0x80000000) | (words[next] & 0x7fffffff);
  words[at] = words[far] ^ (joined >>> 1) ^ (-(joined & 1) & 0x9908b0df);
}

function twist(words: Uint32Array): void {
  let at = FIRST;
  for (; at < END - SHIFT; at++) twistWord(words, at, at + 1, at + SHIFT);
  for (; at < END - 1; at++) twistWord(words, at, at + 1, at + SHIFT - SIZE);
  twistWord(words, at, FIRST, at + SHIFT - SIZE);
}

function nextWord(words: Uint32Array): number {
  let used = words[USED];
  if (used >= SIZE) {
    twist(words);
    used = 0;
  }
  words[USED] = used + 1;
  return temper(words[FIRST + used] | 0);
}

function nextFraction(words: Uint32Array): number {
  const used = words[USED];
  if (used > SIZE - 2) return fractionAcrossTwist(words);
  words[USED] = used + 2;
  return toFraction(temper(words[FIRST + used] | 0), temper(words[FIRST + used + 1] | 0));
}

function fractionAcrossTwist(words: Uint32Array): number {
  return toFraction(nextWord(words), nextWord(words));
}

function toFraction(high: number, low: number): number {
  return (high >>> 5) * 2 ** -27 + (low >>> 6) * 2 ** -53;
}

function temper(word: number): number {
  word ^= word >>> 11;
  word ^= (word << 7) & 0x9d2c5680;
  word ^= (word << 15) & 0xefc60000;
  return word ^ (word >>> 18);
}

/** The 32-bit Mersenne Twister. `normalized` takes two words and gives 53 random bits. */
export const mt19937: EngineWithFactory<Uint32Array> = defineEngine<Uint32Array>({
  name: 'mt19937',
  Words: Uint32Array,
  sections: [SIZE, 1],
  maxSeed: MAX,
  mixesSeedWords: true,
  min: 0,
  max: MAX,
  maxNormalized: 1 - 2 ** -53,
  start,
  // Of the first word, only the top bit reaches the next twist.
  canRun: (words) =>
    words[USED] <= SIZE &&
    (words[FIRST] >>> 31 === 1 || words.subarray(FIRST + 1, END).some(Boolean)),
  bind: (store) => ({
    integer: () => nextWord(store.words) >>> 0,
    normalized: () => nextFraction(store.words),
  }),
});
