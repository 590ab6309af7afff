import type { ReadableOptions } from 'node:stream';
import type { Fixture } from '../fixture/fixture';
import { alpha, digits, random, repeat, zeros } from '../fixture/recipes';
import { validateInteger, validateKeyword, validateOptions } from '../options/validate';
import { parsePositiveSize, type Size } from '../options/size';
import { pregeneratedCursor } from '../sources/pregenerated';
import { type Cursor, RECIPE } from '../sources/recipe';
import { CursorStream } from '../streams/cursor-stream';

const cursorOf = (data: Fixture): Cursor => data[RECIPE].open(0, {});

const MODES = {
  '0': () => cursorOf(zeros()),
  '01': () => cursorOf(repeat(Uint8Array.of(0, 1))),
  random: (seed: number) => cursorOf(random({ seed })),
  pseudo: (seed: number) => cursorOf(random({ seed })),
  alpha: (seed: number) => cursorOf(alpha({ seed })),
  num: (seed: number) => cursorOf(digits({ seed })),
  pregenerated: pregeneratedCursor,
};

/** randstream's size of chunk, whatever the version of Node. */
const HIGH_WATER_MARK = 16 * 1024;

export type RandStreamMode = keyof typeof MODES;

export interface RandStreamOptions extends Omit<ReadableOptions, 'read'> {
  /** The default is `'random'`. */
  mode?: RandStreamMode | 0;
  /** The size of a chunk when `highWaterMark` is 0. The default is 4096. */
  defaultSize?: Size;
  /** By default, a new one each time. */
  seed?: number;
}

/** An endless Readable of one of randstream's modes. */
export class RandStream extends CursorStream {
  /** Pass it as `seed` to get the same bytes again. */
  readonly seed: number;

  constructor(options?: RandStreamOptions) {
    const settings = validateOptions(options ?? undefined);
    const { mode = 'random', defaultSize = 4096, seed = freshSeed(), ...readable } = settings;
    const names = Object.keys(MODES) as RandStreamMode[];
    const open = MODES[validateKeyword('mode', mode === 0 ? '0' : mode, names)];
    validateInteger('seed', seed, 0, Number.MAX_SAFE_INTEGER);
    super(
      () => open(seed),
      { ...(!readable.objectMode && { highWaterMark: HIGH_WATER_MARK }), ...readable },
      { maxSize: Infinity, defaultSize: parsePositiveSize('defaultSize', defaultSize) },
    );
    this.seed = seed;
  }
}

/** Not from `Math.random`, which tests often replace. */
function freshSeed(): number {
  return Number(crypto.getRandomValues(new BigUint64Array(1))[0] >> 11n);
}
