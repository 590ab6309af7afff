// Reads a list of values from a JSON array or from JSON Lines, as people and programs save them.
import { isUtf8 } from 'node:buffer';
import { heapLimit } from '#platform/heap';
import { formatNumber, quote, shorten } from '../../options/show';
import { describeError, usageError } from '../failure';

const LINE_END = /\r\n|\r|\n/;
const SHOWN_LENGTH = 60;
/** Values go to the host through `v8.serialize`, which recurses. */
const MAX_DEPTH = 1000;
/** Roughly, the heap that the parts of a file take once it is parsed. */
const WEIGHT = { character: 2, container: 64, separator: 32 };
/** The host holds the output of its runs too. */
const HEAP_SHARE = 0.5;
/** In such a file, one line that holds an array is one value. */
const LINES_FILE = /\.(jsonl|ndjson|ldjson|jsonlines)$/i;

type Refuse = (cause: string) => never;

/** `option` is the one that named the file. */
export function parseValues(option: string, file: string, bytes: Buffer): unknown[] {
  const refuse: Refuse = (cause) => {
    throw usageError(`${option} takes a JSON array or JSON Lines, but ${quote(file)} ${cause}`);
  };
  // Files that were joined keep their marks, and DOS ends a file with Ctrl-Z.
  const decoded = withoutEnd(decode(bytes, refuse), '\x1a');
  refuseTooLarge(decoded, refuse);
  const text = decoded.replace(/(^|[\r\n])\ufeff+/g, '$1');
  const lines = text.split(LINE_END);
  const filled = lines.filter((line) => line.trim());
  if (filled.length === 0) refuse('is empty: for no values, write []');
  const whole = parse(text);
  if ('value' in whole) {
    const isOneLine = filled.length === 1 && LINES_FILE.test(file);
    return Array.isArray(whole.value) && !isOneLine ? whole.value : [whole.value];
  }
  if (/^\s*[[{]/.test(text) && filled.length > 1 && 'error' in parse(filled[0])) {
    const [, position] = /at position (\d+)/.exec(whole.error) ?? [];
    const line = position && lineAt(text, Number(position));
    refuse(`is not valid JSON${line ? ` in line ${formatNumber(line)}` : ''}: ${whole.error}`);
  }
  return lines.flatMap((line, index) => {
    if (!line.trim()) return [];
    const parsed = parse(line);
    if ('value' in parsed) return [parsed.value];
    const shown = quote(shorten(line, SHOWN_LENGTH));
    return refuse(
      `is not valid JSON in line ${formatNumber(index + 1)}, ${shown}: ${parsed.error}`,
    );
  });
}

/** Before it is parsed, because a heap that is full aborts the process. */
function refuseTooLarge(text: string, refuse: Refuse): void {
  let [weight, depth, isInString] = [WEIGHT.character * text.length, 0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '\n' || character === '\r') {
      weight += WEIGHT.separator;
      isInString = false;
    } else if (character === '"') isInString = !isInString;
    else if (isInString) at += character === '\\' ? 1 : 0;
    else if (character === ',' || character === ':') weight += WEIGHT.separator;
    else if (character === ']' || character === '}') depth--;
    else if (character === '[' || character === '{') {
      weight += WEIGHT.container;
      if (++depth <= MAX_DEPTH) continue;
      refuse(`is nested over 1,000 deep in line ${formatNumber(lineAt(text, at))}`);
    }
  }
  if (weight <= HEAP_SHARE * heapLimit()) return;
  const megabytes = Math.ceil(weight / HEAP_SHARE / 2 ** 20);
  refuse(`would not fit in the heap: set NODE_OPTIONS=--max-old-space-size=${megabytes}`);
}

/** Counted from 1. */
function lineAt(text: string, index: number): number {
  let line = 1;
  for (let at = 0; at < index; at++) {
    if (text[at] === '\n' || (text[at] === '\r' && text[at + 1] !== '\n')) line++;
  }
  return line;
}

function parse(text: string): { value: unknown } | { error: string } {
  try {
    return { value: JSON.parse(text) as unknown };
  } catch (error) {
    return { error: describeError(error).replaceAll('\n', ' ') };
  }
}

function withoutEnd(text: string, end: string): string {
  return text.endsWith(end) ? text.slice(0, -end.length) : text;
}

/** JSON starts with an ASCII character, so the zero bytes tell UTF-16 even where no BOM does. */
function decode(bytes: Buffer, refuse: Refuse): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(0000|fffe0000|..000000)/.test(start)) refuse('seems to be UTF-32: save it as UTF-8');
  const isBigEndian = /^(feff|00)/.test(start);
  if (isBigEndian || /^(fffe|..00)/.test(start)) {
    if (bytes.length % 2 !== 0) refuse('is UTF-16 with a byte missing or added');
    return (isBigEndian ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  }
  if (isUtf8(bytes)) return bytes.toString();
  const text = bytes.toString('latin1');
  let line = 0;
  for (const { 0: run, index } of text.matchAll(/[\x80-\xff]+/g)) {
    if (isUtf8(Buffer.from(run, 'latin1'))) continue;
    line = lineAt(text, index);
    break;
  }
  return refuse(`is not UTF-8 or UTF-16 in line ${formatNumber(line)}: save it as UTF-8`);
}
