import { Random } from '@offirmo/random';
import { validateFunction, validateInteger } from '../options/validate';
import { blockCursor } from './blocks';
import { allocate } from './bytes';
import { describeFunction } from './describe';
import { skipping } from './range';
import type { Cursor, Recipe } from './recipe';
import { invalidWord, isWord, type WordFormat, writeWord } from './words';

export type Engine = () => number;

/** A maker of Mersenne Twisters that give signed 32-bit values. */
export function twisterMaker(seed: number): () => Engine {
  validateInteger('seed', seed, -(2 ** 31), 2 ** 32 - 1);
  return () => Random.engines.mt19937().seed(seed);
}

/** The draws of an engine as little-endian words. A fraction below 1 is scaled to the width. */
export function engineRecipe(makeEngine: () => Engine, bytes: WordFormat['bytes']): Recipe {
  return {
    size: Infinity,
    describe: () => describeFunction(makeEngine),
    open: (start) => skipping(engineCursor(makeEngine, bytes), start),
  };
}

function engineCursor(makeEngine: () => Engine, bytes: WordFormat['bytes']): Cursor {
  const format: WordFormat = { bytes, endian: 'LE' };
  let engine: Engine | undefined;
  let draws = 0;
  return blockCursor(bytes, 0, (length) => {
    const draw = (engine ??= validateFunction('the result of makeEngine()', makeEngine()));
    const words = allocate(length);
    const view = new DataView(words.buffer, words.byteOffset, length);
    for (let at = 0; at < length; at += bytes) {
      const value: unknown = draw();
      const word = isWord(value, bytes) ? value : scale(value, draws + at / bytes, bytes);
      if (bytes === 4) view.setInt32(at, word, true);
      else writeWord(words, at, word, format);
    }
    draws += length / bytes;
    return words;
  });
}

function scale(value: unknown, index: number, bytes: number): number {
  if (typeof value === 'number' && value > 0 && value < 1) return Math.floor(value * 256 ** bytes);
  throw invalidWord(value, index, bytes, ', or a fraction from 0 up to 1');
}
