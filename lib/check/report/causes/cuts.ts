// What a cut lies inside. Code that bears no cut at all fails at the first that is tried, which
// may be inside anything, so the place alone is no evidence: the output must bear it out, or a
// cut just before it must have passed.
import { Buffer } from '#stream';
import { isContinuation } from '../../../mismatch/utf8';
import { cutsFrom } from '../../inputs/cuts';
import { lengthOf } from '../../model/plan';
import { isText, showBytes } from '../../model/show-bytes';
import {
  agreeAfter,
  countIn,
  type Evidence,
  hasExtra,
  REPLACEMENT,
  type Rule,
  textOf,
  withCure,
} from './evidence';

interface Cut extends Evidence {
  /** What was written, with a Latin-1 character for each byte. */
  readonly text: string;
  readonly at: number;
}

type CutRule = (cut: Cut) => string | false | undefined;

const MAX_CUTS = 4;
const MAX_INPUT = 4 * 2 ** 20;
const LONGEST_TOKEN = 80;
/** What `chunking` may spend on single cuts, which it tries in order if that pays for all. */
const SINGLE_CUT_UNITS = 3000;

const ESCAPE =
  /\\u\{[\da-f]+\}|(?:\\u[\da-f]{4})+|\\x[\da-f]{2}|\\[^]|&#?\w+;|[%=][\da-f]{2}|=\r?\n|\p{Cc}\[[\d;?]*[a-z]/giu;
const DELIMITER = /(?:\r?\n){2,}|<!--|-->|<!\[CDATA\[|\]\]>|\/\*|\*\/|([!#-/:-@[-^{-~])\1+/g;
const NOT_UTF8 = /INVALID_ENCODED_DATA|UnicodeDecodeError|(invalid|not valid).{0,20}utf-?8/i;

const HOLD_BACK = 'Hold back its start until the next chunk completes it';
const STRING_DECODER = 'decode with one StringDecoder for all chunks';
const TEXT_DECODER = 'decode with one TextDecoder for all chunks, and give it { stream: true }';

const inCharacter: CutRule = (cut) => {
  const { text, at, sides, error } = cut;
  if (!isContinuation(text.charCodeAt(at))) return false;
  let start = at;
  while (start > 0 && at - start < 3 && isContinuation(text.charCodeAt(start))) start--;
  const [character] = bytesOf(text.slice(start, start + 4)).toString();
  if (character === '\ufffd' || start + Buffer.byteLength(character) <= at) return false;
  const isShown = hasExtra(sides, REPLACEMENT) || NOT_UTF8.test(error);
  if (!isShown && !(isText(bytesOf(text)) && passedAt(cut, start))) return false;
  return withCure(cut, 'the cut lies inside a character, and each chunk is decoded by itself', {
    node: STRING_DECODER,
    sink: STRING_DECODER,
    function: `call source.setEncoding('utf8'), or ${STRING_DECODER}`,
    web: TEXT_DECODER,
    generator: TEXT_DECODER,
    parser: 'if the parser takes strings, give stage.fromParser { text: true }',
    program: 'keep the bytes of an unfinished character until the next read',
  });
};

const inCrlf: CutRule = (cut) => {
  const { text, at, sides } = cut;
  if (!text.startsWith('\r\n', at - 1)) return false;
  const bare = (side: unknown): string => textOf(side).replace(/[\r\n]/g, '');
  const isInLineEnds =
    !!sides && bare(sides.expected) !== '' && bare(sides.expected) === bare(sides.actual);
  const isShown =
    isInLineEnds &&
    (sides.expected.length !== sides.actual.length ||
      agreeAfter(sides, (part) => part.replace(/[\r\n]/g, '')));
  return (
    (isShown || passedAt(cut, at - 1)) &&
    'the cut lies inside a CRLF, and its CR and LF are not taken as one line ending. Remember a CR that ends a chunk until the next one comes'
  );
};

/** The encodings whose groups have a fixed width: in the text, and in the bytes that it stands for. */
const GROUPS = [
  { encoding: 'hex', text: 2, bytes: 1, alphabet: /^[\da-f]+$/i },
  { encoding: 'base64', text: 4, bytes: 3, alphabet: /^[\w+/-]+={0,2}$/ },
] as const;

const inGroup: CutRule = ({ text, at, subject, sides }) => {
  const digitsOf = (all: string): string => all.replace(/[\r\n]/g, '');
  const expected = textOf(subject.facts.plain?.chunks);
  const isPaddedMidway = /=\s*[\w+/-]/.test(textOf(sides?.actual));
  const advise = (group: string): string =>
    `the cut lies inside ${group}, and each chunk is converted by itself. Carry the incomplete group over to the next chunk`;
  for (const { encoding, alphabet, ...width } of GROUPS) {
    const standsFor = (digits: string, bytes: string): boolean =>
      alphabet.test(digits) && Buffer.from(digits, encoding).toString('latin1') === bytes;
    const meanings = [expected, textOf(subject.sample.input)];
    const isDecoded = meanings.some((bytes) => standsFor(digitsOf(text), bytes));
    if (isDecoded && digitsOf(text.slice(0, at)).length % width.text !== 0)
      return advise(`a group of ${width.text} ${encoding} digits`);
    if (at % width.bytes !== 0 && standsFor(digitsOf(expected), text) && isPaddedMidway)
      return advise(`a group of ${width.bytes} bytes, which ${encoding} encodes together`);
  }
  const isUtf16 = at % 2 === 1 && textOf(bytesOf(text).toString('utf16le')) === expected;
  return isUtf16 && advise('a UTF-16 unit of 2 bytes');
};

const inEscape: CutRule = (cut) => {
  const found = tokenAt(cut, ESCAPE);
  if (!found) return false;
  const { token, start } = found;
  // One that comes out as it went in is no escape to this code.
  const expected = textOf(cut.subject.facts.plain?.chunks);
  if (countIn(expected, token) >= countIn(cut.text, token)) return false;
  return (
    (hasExtra(cut.sides, token) || passedAt(cut, start)) &&
    `the cut lies inside the escape ${shown(token)}. ${HOLD_BACK}`
  );
};

/** Text that the plain run takes out or replaces, and that comes through once it is cut. */
const inLeakedText: CutRule = ({ text, at, sides }) => {
  if (!sides || !isText(bytesOf(text))) return false;
  const [expected, actual] = [textOf(sides.expected), textOf(sides.actual)];
  let [head, tail] = [0, 0];
  const shorter = Math.min(expected.length, actual.length);
  while (head < shorter && expected[head] === actual[head]) head++;
  while (head + tail < shorter && expected.at(-1 - tail) === actual.at(-1 - tail)) tail++;
  const token = actual.slice(head, actual.length - tail);
  if (token.length < 2 || token.length > LONGEST_TOKEN) return false;
  const start = text.indexOf(token, at - token.length + 1);
  if (start < 0 || start >= at || !hasExtra(sides, token)) return false;
  const noun = /^\w+$/.test(token) ? 'the pattern' : 'the delimiter';
  return `the cut lies inside ${noun} ${shown(token)}, which is only found within one chunk. ${HOLD_BACK}`;
};

const inDelimiter: CutRule = (cut) => {
  const found = tokenAt(cut, DELIMITER);
  return (
    found &&
    passedAt(cut, found.start) &&
    `the cut lies inside the delimiter ${shown(found.token)}. ${HOLD_BACK}`
  );
};

const inJson: CutRule = ({ error, text, at }) =>
  /^SyntaxError.*JSON|JSONDecodeError/s.test(error) &&
  !text.slice(at - 1, at + 1).includes('\n') &&
  `the cut lies inside a record, and a part of it is parsed as JSON. ${HOLD_BACK}`;

function bytesOf(text: string): Buffer {
  return Buffer.from(text, 'latin1');
}

function shown(token: string): string {
  return showBytes(bytesOf(token), true);
}

function tokenAt({ text, at }: Cut, pattern: RegExp): { token: string; start: number } | undefined {
  const from = Math.max(0, at - LONGEST_TOKEN);
  return [...text.slice(from, at + LONGEST_TOKEN).matchAll(pattern)]
    .map(({ 0: token, index }) => ({ token, start: from + index }))
    .find(({ token, start }) => start < at && at < start + token.length);
}

/** Whether a cut at `earlier` is known to do no harm. */
function passedAt({ subject, plan, chunks, check }: Cut, earlier: number): boolean {
  if (check.name !== 'chunking' || chunks.length > 2 || plan.edits) return false;
  const { origin } = subject.sample;
  // The input from which this one was derived has passed.
  if (origin) return origin.edits.some(({ kind }) => kind !== 'drop');
  const isInOrder = subject.singleCuts(SINGLE_CUT_UNITS).every((cut, index) => cut === index + 1);
  return earlier > 0 && isInOrder && !subject.isLong;
}

/** The cuts are the cause only of a run in which nothing else is unusual. */
function cutsOf(evidence: Evidence): Cut[] {
  const { plan, chunks, finding } = evidence;
  const isPaced = plan.writer ?? plan.end ?? plan.reader ?? plan.rival;
  const sizes = chunks.map(({ length }) => length);
  if (isPaced || finding.kind === 'stuck' || sizes.includes(0)) return [];
  const cuts = cutsFrom(sizes);
  if (cuts.length === 0 || cuts.length > MAX_CUTS || lengthOf({ sizes }) > MAX_INPUT) return [];
  const text = Buffer.concat(chunks).toString('latin1');
  return cuts.map((at) => ({ ...evidence, text, at }));
}

const RULES = [inGroup, inCharacter, inCrlf, inEscape, inLeakedText, inDelimiter, inJson];

export const cutLiesInside: Rule = (evidence) => {
  const cuts = cutsOf(evidence);
  return RULES.flatMap((rule) => cuts.map(rule)).find(Boolean);
};
