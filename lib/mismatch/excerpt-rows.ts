import { Buffer } from '#stream';
import { formatNumber } from '../options/show';
import type { Excerpt } from './fault';
import { escapeCharacters, isContinuation } from './utf8';

export type Row = [label: string, text: string];

const HEX = { before: 4, after: 7 };
const TEXT = { before: 16, after: 24 };

/** Both sides of a fault, as hex and, for a text source, as escaped text. */
export function excerptRows(excerpt: Excerpt): Row[] {
  const { before, expected, actual, line, column } = excerpt;
  const hex: Row[] = [
    ['expected', asHex(before, expected)],
    ['received', asHex(before, actual)],
  ];
  if (line === undefined) return hex;
  return [
    ...hex,
    ['in text', `line ${formatNumber(line)}, column ${formatNumber(column as number)}`],
    ['expected', asText(before, expected)],
    ['received', asText(before, actual)],
  ];
}

function asHex(before: Buffer, after: Buffer): string {
  const spell = (bytes: Buffer): string[] => bytes.toString('hex').match(/../g) ?? [];
  const [first = 'end', ...rest] = spell(after.subarray(0, 1 + HEX.after));
  const more = before.length > HEX.before ? ['...'] : [];
  return [...more, ...spell(before.subarray(-HEX.before)), `[${first}]`, ...rest].join(' ');
}

function asText(before: Buffer, after: Buffer): string {
  // The window may start inside a character, and so may the fault.
  const start = Math.max(
    before.findIndex((byte) => !isContinuation(byte)),
    0,
  );
  const leading = escapeCharacters(before.subarray(start)).length;
  const all = escapeCharacters(Buffer.concat([before.subarray(start), after]));
  const [from, to] = [Math.max(leading - TEXT.before, 0), leading + TEXT.after];
  return `${from > 0 ? '...' : ''}"${all.slice(from, to).join('')}"${to < all.length ? '...' : ''}`;
}
