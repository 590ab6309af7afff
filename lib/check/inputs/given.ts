// Reads the `input` and `expected` of a call.
import { invalidType, invalidValue } from '../../options/errors';
import { NO_BYTES, toBuffer } from '../../sources/bytes';
import { RECIPE } from '../../sources/recipe';
import { isOneShot } from '../../sources/source';
import { type Content, MAX_OUTPUT_BYTES } from '../model/output';
import type { Sample } from '../model/sample';
import { snapshot } from '../model/snapshot';
import { MAX_INPUT_BYTES, readSource } from './samples';

const MAX_VALUES = 1_000_000;

export async function readInput(
  input: unknown,
): Promise<Pick<Sample, 'input' | 'values' | 'isString'>> {
  if (!Array.isArray(input))
    return {
      input: await readSource('input', input, MAX_INPUT_BYTES),
      isString: typeof input === 'string',
    };
  if (input.length > MAX_VALUES) throw invalidValue('input', input, 'at most 1,000,000 values');
  const gap = input.findIndex((value) => value === null || value === undefined);
  if (gap >= 0) {
    throw invalidValue(
      `input[${gap}]`,
      input[gap],
      'a value that a stream can carry: not null or undefined',
    );
  }
  return { input: NO_BYTES, values: input.map((value) => snapshot(value)) };
}

/** `normalize` may give any value, and then any value may be expected. */
export async function readExpected(
  expected: unknown,
  isNormalized: boolean,
): Promise<Content | undefined> {
  if (expected === undefined || Array.isArray(expected)) return expected;
  const isSource =
    typeof expected === 'function' || !!toBuffer(expected) || RECIPE in Object(expected);
  if (!isSource && isNormalized) return [expected];
  if (!isSource && !isOneShot(expected)) {
    const allowed =
      'bytes, text, a fixture, a generator function, or an array of values, such as [value] for one';
    throw invalidType('expected', expected, allowed);
  }
  return readSource('expected', expected, MAX_OUTPUT_BYTES);
}
