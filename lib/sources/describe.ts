import { formatCount, printable, quote, shorten } from '../options/show';

/** Longer data is named by its size instead of being written out. */
const LONGEST_LITERAL = 4096;

const descriptions = new WeakMap<object, string>();

/** Source code for a string or for bytes. */
export function describeData(data: string | Buffer): string {
  const isText = typeof data === 'string';
  if (data.length > LONGEST_LITERAL) {
    return `<${formatCount(data.length, isText ? 'character' : 'byte')}>`;
  }
  return isText ? quote(data) : `Buffer.from('${data.toString('hex')}', 'hex')`;
}

/** The call that made a function, if one of ours did, or else its name. */
export function describeFunction(source: { name: string }): string {
  return descriptions.get(source) ?? printable(shorten(String(source.name) || '<function>', 60));
}

export function described<T extends object>(source: T, description: string): T {
  descriptions.set(source, description);
  return source;
}
