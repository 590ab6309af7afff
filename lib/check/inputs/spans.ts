// Guesses where an input could be made longer. Only a trial shows whether a guess is right.
import { Buffer } from '#stream';
import type { Edit } from '../model/edit';
import { isText } from '../model/show-bytes';

/** Edits, of which the last has a number to turn up: a `repeat`, a `text` or a `grow`. */
export type Growth = readonly Edit[];

/** Rare in any text, and of a length that divides no buffer's. */
export const MARKER = 'qzjxkvw';
export const MARKER_HEX = Buffer.from(MARKER).toString('hex');

const LOOKED_AT = 65536;
const OF_A_KIND = 6;
const JSON_TOKEN = /"(?:[^"\\\n]|\\.)*"|[[\]{}]|[\w.+-]+/g;
const TAG = /<(\/?)([A-Za-z][^\s<>/]*)[^<>]*>/g;

interface Element {
  readonly start: number;
  readonly end: number;
  readonly depth: number;
  readonly needsComma?: boolean;
}

export function repeating(at: number, length: number): Growth {
  return [{ kind: 'repeat', at, length, times: 1 }];
}

export function inserting(at: number, text: string | Buffer): Growth {
  const bytes = Buffer.from(text);
  return [{ kind: 'insert', at, hex: bytes.toString('hex') }, ...repeating(at, bytes.length)];
}

export function withTimes(growth: Growth, times: number): Growth {
  const last = growth[growth.length - 1];
  const turned = last.kind === 'grow' ? { count: times } : { times };
  return [...growth.slice(0, -1), { ...last, ...turned }];
}

export function timesOf(growth: Growth): number {
  const last = growth.at(-1);
  return last?.kind === 'grow' ? last.count : last && 'times' in last ? last.times : 1;
}

/** Undefined unless it is a `repeat`. */
export function spanOf(growth: Growth): { at: number; length: number } | undefined {
  const last = growth.at(-1);
  return last?.kind === 'repeat' ? last : undefined;
}

export function isWord([first]: Growth): boolean {
  return 'hex' in first && first.hex === MARKER_HEX;
}

/** An offset inside one word of each sort, last first. The marks around a word tell its sort. */
export function wordPlaces(input: Buffer): number[] {
  const text = input.toString('latin1', 0, LOOKED_AT);
  const sorts = new Map<string, number>();
  for (const { 0: words, index } of [
    ...text.matchAll(/[A-Za-z\d][A-Za-z\d \x80-\xff]*/g),
  ].reverse()) {
    const around = `${text.slice(Math.max(0, index - 2), index)} ${text[index + words.length]}`;
    const sort = around.replace(/[A-Za-z\d\x80-\xff]/g, '') + String(/^\d/.test(words));
    if (!sorts.has(sort)) sorts.set(sort, index + 1);
  }
  return [...sorts.values()];
}

/**
 * Whether the word at this offset only carries data. The name of a tag has a partner that must match
 * it, and so may a word that is in the record more often than in `output`, as in BEGIN:EVENT and
 * END:EVENT. `output` is that of so many `records`.
 */
export function isDataWord(record: Buffer, at: number, output: string, records: number): boolean {
  const text = record.toString('latin1');
  if (/<\/?[\w:.-]*$/.test(text.slice(0, at))) return false;
  const word = /^[a-z\d]*/i.exec(text.slice(at - 1))?.[0].toLowerCase() ?? '';
  const countIn = (all: string): number => all.toLowerCase().split(word).length - 1;
  return countIn(text) < 2 || countIn(output) >= records * countIn(text);
}

/** Whether the span opens a tag or a bracket that it does not close, so that its repeats would nest. */
export function nests(input: Buffer, growth: Growth): boolean {
  const span = growth.length === 1 && isText(input) ? spanOf(growth) : undefined;
  const whole = input.toString('latin1', 0, LOOKED_AT);
  if (!span || !/^\W*[[{<]/.test(whole)) return false;
  const inInput = depthsOf(whole);
  const inSpan = depthsOf(input.toString('latin1', span.at, span.at + span.length));
  // What the whole input leaves open, such as <br>, needs no closing.
  return [...inSpan].some(([name, depth]) => depth !== 0 && inInput.get(name) === 0);
}

/** For the name of each tag, and for brackets: how many more are opened than closed. */
function depthsOf(text: string): Map<string, number> {
  const depths = new Map<string, number>();
  const count = (name: string, step: number): unknown =>
    depths.set(name, (depths.get(name) ?? 0) + step);
  for (const [tag, slash, name] of text.matchAll(TAG))
    if (!tag.endsWith('/>')) count(name, slash ? -1 : 1);
  for (const [token] of text.matchAll(JSON_TOKEN))
    if ('[]{}'.includes(token)) count('[', '[{'.includes(token) ? 1 : -1);
  return depths;
}

/** What may be a record, the likeliest first, and the last of a kind before the others. */
export function likelyRecords(input: Buffer): Growth[] {
  if (!isText(input)) return [repeating(0, input.length)];
  const text = input.toString('latin1', 0, LOOKED_AT);
  const elements = /^[^[{]*</.test(text) ? tagElements(text) : jsonElements(text);
  const inner = elements
    .filter(({ depth }) => depth > 0)
    .sort((one, other) => one.depth - other.depth || other.start - one.start)
    .filter(({ depth }, index, all) => all[index - OF_A_KIND]?.depth !== depth)
    .slice(0, 3 * OF_A_KIND)
    .flatMap((element) => repeatsOf(element, input, text));
  const paragraphs = piecesOf(text, /(?:\r?\n){2,}/g);
  const lines = piecesOf(text, /\r?\n|\r/g);
  // A document that is repeated whole would show nothing of what grows inside one.
  const isDocument = /^\W*[[{<]/.test(text) && elements.filter(({ depth }) => !depth).length < 2;
  return [
    ...(isDocument ? [inner, paragraphs, lines] : [paragraphs, lines, inner]).flat(),
    ...partsOf(text),
    repeating(0, input.length),
  ];
}

/** The pieces that end with a delimiter. */
function piecesOf(text: string, delimiter: RegExp): Growth[] {
  const ends = [...text.matchAll(delimiter)].map(({ 0: match, index }) => index + match.length);
  return between([0, ...ends]);
}

/** From the first line to each like it, as between the boundaries of a multipart body. */
function partsOf(text: string): Growth[] {
  const first = /^.+/.exec(text)?.[0] ?? '\n';
  const next = text.indexOf(`\n${first}`);
  return next < 0 ? [] : [repeating(0, next + 1)];
}

/** The last few spans between neighbouring offsets. */
export function between(offsets: readonly number[]): Growth[] {
  const last = offsets.slice(-OF_A_KIND - 1);
  return last
    .slice(1)
    .map((end, index) => repeating(last[index], end - last[index]))
    .reverse();
}

function repeatsOf({ start, end, needsComma }: Element, input: Buffer, text: string): Growth[] {
  if (!needsComma) return [repeating(start, end - start)];
  const comma = /,\s*$/.exec(text.slice(Math.max(0, start - 64), start))?.[0].length;
  if (comma) return [repeating(start - comma, end - start + comma)];
  // A replay string holds an insert of at most 4 KiB.
  if (end - start >= 4096) return [];
  return [inserting(end, Buffer.concat([Buffer.from(','), input.subarray(start, end)]))];
}

/** The values at the top, and the members of arrays. */
function jsonElements(text: string): Element[] {
  const elements: Element[] = [];
  const open: number[] = [];
  for (const { 0: token, index } of text.matchAll(JSON_TOKEN)) {
    if (token === '[' || token === '{') {
      open.push(index);
      continue;
    }
    const start = token === ']' || token === '}' ? (open.pop() ?? index) : index;
    if (open.length > 0 && text[open[open.length - 1]] !== '[') continue;
    elements.push({ start, end: index + token.length, depth: open.length, needsComma: true });
  }
  return elements;
}

function tagElements(text: string): Element[] {
  const elements: Element[] = [];
  const open: { name: string; start: number }[] = [];
  for (const { 0: tag, 1: slash, 2: name, index } of text.matchAll(TAG)) {
    const end = index + tag.length;
    if (tag.endsWith('/>')) elements.push({ start: index, end, depth: open.length });
    else if (!slash) open.push({ name, start: index });
    else {
      // HTML leaves some tags unclosed.
      const depth = open.findLastIndex((one) => one.name === name);
      if (depth >= 0) elements.push({ start: open.splice(depth)[0].start, end, depth });
    }
  }
  return elements;
}
