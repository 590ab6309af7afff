import type { ReadableOptions } from 'node:stream';
import { Buffer } from '#stream';
import { validateOptions } from '../options/validate';
import { invalidValue } from '../options/errors';
import { parsePositiveSize, type Size } from '../options/size';
import { CHUNK_SIZE, type Cursor } from '../sources/recipe';
import { type Source, toRecipe } from '../sources/source';
import { splittingCharacters } from '../sources/split-characters';
import { CursorStream } from './cursor-stream';
import { baseOptions, type GeneratorStreamOptions } from './stream-options';

export interface GeneratorReadStreamOptions extends GeneratorStreamOptions {
  /** The most bytes in a chunk, counted before any `encoding`. `read(n)` may ask for more. */
  maxSize?: Size;
  encoding?: BufferEncoding;
}

/** A Readable of one replay of a source. */
export class GeneratorReadStream extends CursorStream {
  constructor(source: Source, options?: GeneratorReadStreamOptions);
  /** @internal */
  constructor(source: Source, options: GeneratorReadStreamOptions, forReadable: ReadableOptions);
  constructor(source: Source, options?: GeneratorReadStreamOptions, forReadable?: ReadableOptions) {
    const settings = validateOptions(options || undefined);
    const recipe = toRecipe(source, settings);
    const maxSize = settings.maxSize || Infinity;
    const encoding = settings.encoding || undefined;
    if (encoding !== undefined && !Buffer.isEncoding(encoding)) {
      throw invalidValue('encoding', encoding, "an encoding of Buffer, such as 'utf8' or 'hex'");
    }
    const hasOwnSizes = Boolean(settings.maxSize) || (settings.highWaterMark ?? null) !== null;
    const isUneven = recipe.splitsCharacters && !hasOwnSizes;
    const open = (): Cursor => recipe.open(0, settings);
    super(
      isUneven ? () => splittingCharacters(open(), recipe.size) : open,
      { ...baseOptions(settings), encoding, ...forReadable },
      {
        maxSize: maxSize === Infinity ? maxSize : parsePositiveSize('maxSize', maxSize),
        defaultSize: CHUNK_SIZE,
        isUneven,
      },
    );
  }
}
