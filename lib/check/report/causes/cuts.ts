// What a cut lies inside. Code that bears no cut at all fails at the first that is tried, which may be
// inside anything. So a rule only suspects a token, and runs with the cut at its edges must bear it out.
import { Buffer } from '#stream';
import { isContinuation } from '../../../mismatch/utf8';
import { cutsFrom, sizesFrom, tidy } from '../../inputs/cuts';
import type { Edit } from '../../model/edit';
import { isFinding } from '../../model/finding';
import { lengthOf } from '../../model/plan';
import { isText, showBytes } from '../../model/show-bytes';
import {
  agreeAfter,
  countIn,
  type Evidence,
  firstCause,
  hasExtra,
  isPass,
  REPLACEMENT,
  type Rule,
  symptomsOf,
  textOf,
  withCure,
} from './evidence';

interface Cut extends Evidence {
  /** What was written, with a Latin-1 character for each byte. */
  readonly text: string;
  readonly at: number;
}

type CutRule = Rule<Cut>;
type Symptom = (symptoms: Pick<Evidence, 'sides' | 'error'>) => boolean;

const MAX_CUTS = 4;
const MAX_INPUT = 4 * 2 ** 20;
const LONGEST_TOKEN = 80;

const ESCAPE =
  /\\u\{[\da-f]+\}|(?:\\u[\da-f]{4})+|\\x[\da-f]{2}|\\[^]|&#?\w+;|[%=][\da-f]{2}|=\r?\n|\p{Cc}\[[\d;?]*[a-z]/giu;
const DELIMITER = /(?:\r?\n){2,}|<!--|-->|<!\[CDATA\[|\]\]>|\/\*|\*\/|([!#-/:-@[-^{-~])\1+/g;
const NOT_UTF8 = /INVALID_ENCODED_DATA|UnicodeDecodeError|(invalid|not valid).{0,20}utf-?8/i;

const HOLD_BACK = 'Hold back its start until the next chunk completes it';
const STRING_DECODER = 'decode with one StringDecoder for all chunks';
const TEXT_DECODER = 'decode with one TextDecoder for all chunks, and give it { stream: true }';

const inCharacter: CutRule = async (cut) => {
  const { text, at } = cut;
  if (!isContinuation(text.charCodeAt(at))) return false;
  let start = at;
  while (start > 0 && at - start < 3 && isContinuation(text.charCodeAt(start))) start--;
  const [character] = bytesOf(text.slice(start, start + 4)).toString();
  const end = start + Buffer.byteLength(character);
  if (character === '\ufffd' || end <= at) return false;
  const isDamaged: Symptom = ({ sides, error }) =>
    hasExtra(sides, REPLACEMENT) || NOT_UTF8.test(error);
  if (!isDamaged(cut) && !isText(bytesOf(text))) return false;
  if (!(await isCuredAt(cut, [start, end], isDamaged))) return false;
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

const differsInLineEnds: Symptom = ({ sides }) => {
  const bare = (text: string): string => text.replace(/[\r\n]/g, '');
  const expected = bare(textOf(sides?.expected));
  if (!sides || expected === '' || expected !== bare(textOf(sides.actual))) return false;
  return sides.expected.length !== sides.actual.length || agreeAfter(sides, bare);
};

const inCrlf: CutRule = async (cut) => {
  const { text, at } = cut;
  return (
    text.startsWith('\r\n', at - 1) &&
    (await isCuredAt(cut, [at - 1, at + 1], differsInLineEnds)) &&
    'the cut lies inside a CRLF, and its CR and LF are not taken as one line ending. Remember a CR that ends a chunk until the next one comes'
  );
};

/** The encodings whose groups have a fixed width: in the text, and in the bytes that it stands for. */
const GROUPS = [
  { encoding: 'hex', text: 2, bytes: 1, alphabet: /^[\da-f]+$/i },
  { encoding: 'base64', text: 4, bytes: 3, alphabet: /^[\w+/-]+={0,2}$/ },
] as const;

const inGroup: CutRule = async (cut) => {
  const { text, at, subject, sides } = cut;
  const digitsOf = (all: string): string => all.replace(/[\r\n]/g, '');
  const expected = textOf(subject.facts.plain?.chunks);
  const isPaddedMidway = /=\s*[\w+/-]/.test(textOf(sides?.actual));
  const advise = async (group: string, width: number, past: number): Promise<string | false> =>
    (await isCuredAt(cut, [at - past, at - past + width], () => true)) &&
    `the cut lies inside ${group}, and each chunk is converted by itself. Carry the incomplete group over to the next chunk`;
  for (const { encoding, alphabet, ...width } of GROUPS) {
    const standsFor = (digits: string, bytes: string): boolean =>
      alphabet.test(digits) && Buffer.from(digits, encoding).toString('latin1') === bytes;
    const meanings = [expected, textOf(subject.sample.input)];
    const isDecoded = meanings.some((bytes) => standsFor(digitsOf(text), bytes));
    const past = digitsOf(text.slice(0, at)).length % width.text;
    if (isDecoded && past > 0)
      return advise(`a group of ${width.text} ${encoding} digits`, width.text, past);
    if (at % width.bytes !== 0 && standsFor(digitsOf(expected), text) && isPaddedMidway) {
      const group = `a group of ${width.bytes} bytes, which ${encoding} encodes together`;
      return advise(group, width.bytes, at % width.bytes);
    }
  }
  const isUtf16 = at % 2 === 1 && textOf(bytesOf(text).toString('utf16le')) === expected;
  return isUtf16 && advise('a UTF-16 unit of 2 bytes', 2, 1);
};

const inEscape: CutRule = async (cut) => {
  const found = tokenAt(cut, ESCAPE);
  if (!found) return false;
  const { token, start } = found;
  // One that comes out as it went in is no escape to this code.
  const expected = textOf(cut.subject.facts.plain?.chunks);
  if (countIn(expected, token) >= countIn(cut.text, token)) return false;
  return (
    (await isCuredAt(cut, [start, start + token.length], ({ sides }) => hasExtra(sides, token))) &&
    `the cut lies inside the escape ${shown(token)}. ${HOLD_BACK}`
  );
};

/** Text that the plain run takes out or replaces, and that comes through once it is cut. */
const inLeakedText: CutRule = async (cut) => {
  const { text, at, sides } = cut;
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
  const leaks: Symptom = (other) => hasExtra(other.sides, token);
  if (!(await isCuredAt(cut, [start, start + token.length], leaks))) return false;
  const noun = /^\w+$/.test(token) ? 'the pattern' : 'the delimiter';
  return `the cut lies inside ${noun} ${shown(token)}, which is only found within one chunk. ${HOLD_BACK}`;
};

const inDelimiter: CutRule = async (cut) => {
  const found = tokenAt(cut, DELIMITER);
  if (!found || !(await isCuredAt(cut, [found.start, found.start + found.token.length])))
    return false;
  const delimiter = await delimiterIn(cut, found.token, found.start);
  return delimiter && `the cut lies inside the delimiter ${shown(delimiter)}. ${HOLD_BACK}`;
};

/**
 * A row of line ends or of equal marks may be one delimiter, or several with empty records between
 * them. Its delimiter is the shortest row that parts two records. Undefined if one mark does that.
 */
async function delimiterIn(cut: Cut, token: string, at: number): Promise<string | undefined> {
  const mark = /^(\r?\n|.)\1+$/.exec(token)?.[1];
  if (!mark) return token;
  if (cut.subject.sample.isContent) return undefined;
  const countWith = async (text: string): Promise<number> => {
    const edits: Edit[] = [
      { kind: 'drop', at, length: token.length },
      { kind: 'insert', at, hex: bytesOf(text).toString('hex') },
    ];
    const output = await cut.outputWith(edits);
    return Array.isArray(output) ? output.length : 0;
  };
  const unparted = await countWith('x');
  for (const row of new Set([mark, mark + mark, token]))
    if ((await countWith(row)) > unparted) return row === mark ? undefined : row;
  return undefined;
}

const isBadJson: Symptom = ({ error }) => /^SyntaxError.*JSON|JSONDecodeError/s.test(error);

const inJson: CutRule = async (cut) => {
  const { text, at } = cut;
  if (!isBadJson(cut) || text.slice(at - 1, at + 1).includes('\n')) return false;
  const line = [text.lastIndexOf('\n', at) + 1, text.indexOf('\n', at) + 1 || text.length];
  return (
    (await isCuredAt(cut, line, isBadJson)) &&
    `the cut lies inside a record, and a part of it is parsed as JSON. ${HOLD_BACK}`
  );
};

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

/**
 * Whether the fault goes when the cut is moved to an edge of a token. If the output shows `symptom`, it
 * is enough that this goes, since the code may have other faults too. If not, a cut at an edge must
 * pass, and one at an end of the input is no cut.
 */
async function isCuredAt(cut: Cut, edges: readonly number[], symptom?: Symptom): Promise<boolean> {
  const { text, at, chunks, plan } = cut;
  const isShown = symptom?.(cut) === true;
  const others = cutsFrom(chunks.map(({ length }) => length)).filter(
    (other) => other !== at && (other <= edges[0] || other >= edges[1]),
  );
  for (const edge of edges) {
    if (!isShown && (edge <= 0 || edge >= text.length)) continue;
    const sizes = sizesFrom(tidy([...others, edge], text.length), text.length);
    const verdict = await cut.tryWith(plan.linkSizes ? { linkSizes: sizes } : { sizes });
    if (isPass(verdict)) return true;
    if (isShown && isFinding(verdict) && !symptom(symptomsOf(verdict))) return true;
  }
  return false;
}

/** The cuts are the cause only of a run in which nothing else is unusual. */
function cutsOf(evidence: Evidence): Cut[] {
  const { plan, chunks, finding } = evidence;
  const isPaced = plan.writer ?? plan.end ?? plan.reader ?? plan.company;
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
  const rules = RULES.flatMap((rule) => cuts.map((cut) => () => rule(cut)));
  return firstCause(rules, evidence);
};
