import type { Buffer } from '#stream';
import { formatCount, quote } from '../../options/show';

const SHOWN = { text: 48, binary: 12 };
const LOOKED_AT = 4096;

/** One whole UTF-8 character, or else one stray byte, in a Latin-1 string. */
const CHARACTER =
  /[^\x80-\xff]+|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|([\x80-\xff])/g;

export function isText(bytes: Buffer): boolean {
  // The last character may have been cut.
  const start = bytes.toString('utf8', 0, LOOKED_AT).replace(/\ufffd$/, '');
  return !/\ufffd|[^\P{Cc}\t\n\r]/u.test(start.replaceAll('\x1b', ''));
}

/** Both ends of a chunk, as text in which the parts of a cut character are escaped, or as hex. */
export function showBytes(bytes: Buffer, asText: boolean): string {
  const showPart = asText ? toLiteral : toHex;
  const half = (asText ? SHOWN.text : SHOWN.binary) / 2;
  if (bytes.length <= 3 * half) return showPart(bytes);
  const ends = `${showPart(bytes.subarray(0, half))} ... ${showPart(bytes.subarray(-half))}`;
  return `${ends} (${formatCount(bytes.length, 'byte')})`;
}

function toLiteral(bytes: Buffer): string {
  const text = bytes
    .toString('latin1')
    .replace(CHARACTER, (match: string, stray: string | undefined, at: number) =>
      stray
        ? `\\x${bytes.toString('hex', at, at + 1)}`
        : quote(bytes.toString('utf8', at, at + match.length)).slice(1, -1),
    );
  return `'${text}'`;
}

function toHex(bytes: Buffer): string {
  return `<${bytes.toString('hex').replace(/..(?!$)/g, '$& ')}>`;
}
