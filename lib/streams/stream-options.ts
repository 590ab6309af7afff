import { validateSignal } from '../options/validate';
import { parseSize, type Size } from '../options/size';
import { BULK_SIZE } from '../sources/recipe';
import type { WordOptions } from '../sources/words';

/** What both generator streams take. A function source is given the whole object. */
export interface GeneratorStreamOptions extends WordOptions {
  /** The default is 96 KiB. */
  highWaterMark?: Size;
  signal?: AbortSignal;
  [optionOfTheSource: string]: unknown;
}

/** Only these reach the base class, so that a source's own options, such as `read`, cannot. */
export function baseOptions({ highWaterMark, signal }: GeneratorStreamOptions): {
  highWaterMark: number;
  signal: AbortSignal | undefined;
} {
  return {
    highWaterMark: parseSize('highWaterMark', highWaterMark ?? BULK_SIZE),
    signal: validateSignal(signal ?? undefined),
  };
}
