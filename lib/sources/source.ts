import { hasMethod } from '../options/validate';
import { codedError, invalidType } from '../options/errors';
import { show } from '../options/show';
import { blockRecipeOf } from './adapters';
import { copyOf, toBuffer } from './bytes';
import { describeData, describeFunction } from './describe';
import { GeneratorCursor } from './generator-cursor';
import type { SourceFunction } from './iterators';
import { skipping } from './range';
import { RECIPE, type Recipe } from './recipe';
import { witnessed } from './replay-witness';
import { parseWordFormat, type WordFormat, type WordOptions } from './words';

/** A `Fixture`, as the layers below it see one. */
export interface Replayable {
  readonly [RECIPE]: Recipe;
}

/** Something that gives the same bytes every time it is replayed. */
export type Source = Replayable | Uint8Array | string | SourceFunction;

/** Checks a source and the options that say how to read its numbers. */
export function toRecipe(source: unknown, options: WordOptions = {}, name = 'source'): Recipe {
  const format = parseWordFormat(options);
  if (typeof source === 'function') return functionRecipe(source as SourceFunction, format);
  const bytes = toBuffer(source);
  // A copy, so that code that writes into the original cannot change what is expected.
  if (bytes) return dataRecipe(copyOf(bytes), typeof source === 'string' ? source : undefined);
  const recipe = (source as Partial<Replayable> | null | undefined)?.[RECIPE];
  if (recipe) return recipe;
  if (isOneShot(source)) {
    throw codedError(
      'ERR_ONE_SHOT_SOURCE',
      `${name} can be read only once, so it cannot be replayed: pass the generator function ` +
        `itself (gen, not gen()), a fixture, bytes or a string; got ${show(source)}`,
    );
  }
  throw invalidType(name, source, 'a fixture, a Uint8Array, a string or a generator function');
}

/** Whether it is a stream or an iterator, which can be read only once. */
export function isOneShot(value: unknown): boolean {
  return ['next', 'pipe', 'getReader'].some((method) => hasMethod(value, method));
}

function dataRecipe(bytes: Buffer, text: string | undefined): Recipe {
  return {
    size: bytes.length,
    isText: text === undefined ? undefined : true,
    describe: () => describeData(text ?? bytes),
    open(start) {
      let position = start;
      return {
        read(max) {
          const chunk = bytes.subarray(position, position + max);
          position += chunk.length;
          return chunk.length > 0 ? copyOf(chunk) : null;
        },
      };
    },
  };
}

function functionRecipe(source: SourceFunction, format: WordFormat): Recipe {
  const describe = (): string => describeFunction(source);
  const blockRecipe = format.bytes === 1 ? blockRecipeOf(source) : undefined;
  if (blockRecipe) return { ...blockRecipe, describe };
  return {
    size: undefined,
    wordSize: format.bytes,
    describe,
    open(start, options, gathers) {
      const cursor = new GeneratorCursor(() => source(options as never), format, gathers);
      return skipping(witnessed(source, `${format.bytes}${format.endian}`, cursor), start);
    },
  };
}
