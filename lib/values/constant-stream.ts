import { Buffer } from '#stream';
import { validateOptions } from '../options/validate';
import { invalidType } from '../options/errors';
import { validateCountOrEndless, typedArrayName } from '../random/validate';
import { frontEnd, inObjectMode, snapshot } from './front-end';
import type { IterOption, ValueStreamOptions } from './options';
import { ValueStream } from './value-stream';

export interface ConstantStreamOptions extends ValueStreamOptions, IterOption {}

const OPTION_NAMES = ['objectMode', 'encoding', 'highWaterMark', 'sep', 'iter'];

class ConstantStream extends ValueStream {
  constructor(value: unknown, options?: ConstantStreamOptions) {
    const settings = validateOptions(options);
    const limit = validateCountOrEndless('iter', settings.iter);
    const constant = settings.objectMode ? value : toBytes(value);
    super({ next: () => constant, serialize: (bytes) => bytes, limit }, settings);
  }
}

function toBytes(value: unknown): unknown {
  if (typeof value === 'string') return Buffer.from(value);
  if (typedArrayName(value) === 'Uint8Array') return value;
  throw invalidType('value', value, 'a string, a Buffer or a Uint8Array outside object mode');
}

function looksLikeOptions(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return OPTION_NAMES.some((name) => Object.hasOwn(value, name));
}

/** A lone argument is the options if it has the name of one, and the value if not. */
function factory(options?: ConstantStreamOptions): (value?: unknown) => ValueStream;
function factory(value: unknown, options?: ConstantStreamOptions): () => ValueStream;
function factory(...args: unknown[]): (value?: unknown) => ValueStream {
  const hasValue = args.length > 1 || (args.length === 1 && !looksLikeOptions(args[0]));
  const fixed = snapshot(args[hasValue ? 1 : 0] as ConstantStreamOptions);
  return (value) => new ConstantStream(hasValue ? args[0] : value, fixed);
}

/** Streams one value over and over. */
export const constantStream = frontEnd(ConstantStream, {
  factory,
  objectMode: (value: unknown, options?: ConstantStreamOptions): ValueStream =>
    new ConstantStream(value, inObjectMode(options)),
});
