// The user's data as JavaScript that makes it again.
import { Buffer } from '#stream';
import { quote } from '../../options/show';
import { tagOf } from '../../platform/tag';

/** The most characters that are spent on one literal. */
export const LONGEST_LITERAL = 800;

export function isUtf8(bytes: Buffer): boolean {
  return Buffer.from(bytes.toString()).equals(bytes);
}

export function bytesLiteral(bytes: Buffer): string {
  const text = isUtf8(bytes) && quote(bytes.toString());
  return text && text.length <= 3 * bytes.length + 8
    ? `Buffer.from(${text})`
    : `Buffer.from('${bytes.toString('hex')}', 'hex')`;
}

/** Undefined if it would be long, or would not be equal to the value. */
export function literalOf(value: unknown): string | undefined {
  let left = LONGEST_LITERAL;
  const list = (items: Iterable<unknown>, writeItem = write): string | undefined => {
    const parts: string[] = [];
    for (const item of items) {
      const part = writeItem(item);
      if (part === undefined) return undefined;
      parts.push(part);
    }
    return parts.join(', ');
  };
  const around = (open: string, inside: string | undefined, close: string): string | undefined =>
    inside === undefined ? undefined : open + inside + close;
  const field = (entry: unknown): string | undefined => {
    const [key, item] = entry as [string, unknown];
    const name =
      key === '__proto__' ? "['__proto__']" : /^[a-z_]\w*$/i.test(key) ? key : quote(key);
    left -= key.length;
    return around(`${name}: `, write(item), '');
  };

  function write(item: unknown): string | undefined {
    const isSized = typeof item === 'string' || item instanceof Uint8Array;
    // This also ends a cycle.
    if ((left -= 4 + (isSized ? item.length : 0)) < 0) return undefined;
    if (typeof item === 'string') return quote(item);
    if (typeof item === 'bigint') return `${item}n`;
    if (typeof item === 'number') return Object.is(item, -0) ? '-0' : String(item);
    if (typeof item === 'boolean' || item === null || item === undefined) return String(item);
    if (typeof item !== 'object') return undefined;
    if (Buffer.isBuffer(item)) return bytesLiteral(item);
    const tag = tagOf(item);
    if (item.constructor?.name !== tag && !Object.hasOwn(item, 'constructor')) return undefined;
    if (Object.getOwnPropertySymbols(item).length > 0) return undefined;
    if (tag === 'Object') return around('{ ', list(Object.entries(item), field), ' }');
    if (tag === 'Date') return `new Date(${(item as Date).getTime()})`;
    if (tag === 'Array') return around('[', list(item as unknown[]), ']');
    if (!['Map', 'Set', 'Uint8Array'].includes(tag)) return undefined;
    return around(`new ${tag}([`, list(item as Iterable<unknown>), '])');
  }
  return write(value);
}
