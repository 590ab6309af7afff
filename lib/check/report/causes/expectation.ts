// Why the output of a plain run is not `expected`, or not the input of a round trip. Most of these
// rules account for every byte of the difference, which leaves nothing for a further run to show.
import { Buffer } from '#stream';
import type { Edit } from '../../model/edit';
import { isText } from '../../model/show-bytes';
import { commonLength } from '../../model/transcript';
import {
  agreeAfter,
  areEqual,
  type Evidence,
  hasExtra,
  lacksTail,
  REPLACEMENT,
  type Rule,
  textOf,
  withCure,
} from './evidence';

const BOM = '\xef\xbb\xbf';
const SAVED_SO = 'If expected is read from a file, that was probably saved so';

const FILLING = 20_000;

const withoutBom = (text: string): string => (text.startsWith(BOM) ? text.slice(3) : text);
const withLineFeeds = (text: string): string => text.replace(/\r\n?/g, '\n');

function endingsOf(text: string): string {
  const endings = { CRLF: /\r\n/, LF: /(?<!\r)\n/, CR: /\r(?!\n)/ };
  const found = Object.entries(endings).filter(([, pattern]) => pattern.test(text));
  return found.map(([name]) => name).join(' and ');
}

const onlyInTextForm: Rule = ({ sides, subject }) => {
  if (!sides || !agreeAfter(sides, (text) => withLineFeeds(withoutBom(text)))) return false;
  const [expected, actual] = [textOf(sides.expected), textOf(sides.actual)];
  const isRoundTrip = subject.settings.call === 'round-trip';
  const name = isRoundTrip ? 'the input' : 'expected';
  const [inBom, inEndings] = [withLineFeeds, withoutBom].map((form) => !agreeAfter(sides, form));
  const hasBom = !hasExtra(sides, BOM);
  const what = [inBom && 'a BOM', inEndings && 'the line endings'].filter(Boolean).join(' and ');
  const how = [
    inBom && (hasBom ? `${name} has a BOM, the output none` : `the output has a BOM, ${name} none`),
    inEndings && `${name} has ${endingsOf(expected)}, the output ${endingsOf(actual)}`,
  ];
  const cause = `only ${what} ${inEndings ? 'differ' : 'differs'}: ${how.filter(Boolean).join('; ')}`;
  return isRoundTrip ? cause : `${cause}. ${SAVED_SO}`;
};

const lineEndLeft: Rule = ({ sides }) => {
  const isInValues = sides && !Buffer.isBuffer(sides.expected) && hasExtra(sides, '\r');
  return (
    isInValues &&
    agreeAfter(sides, (text) => text.replace(/\r$/, '')) &&
    'only the line endings differ: the input has CRLF, and its CR is left at the end of a value'
  );
};

const onlyInLastLineEnd: Rule = ({ sides, subject }) => {
  if (!sides || !Buffer.isBuffer(sides.expected) || !isText(sides.expected)) return false;
  const trimmed = (text: string): string => withLineFeeds(withoutBom(text)).replace(/\n$/, '');
  if (!agreeAfter(sides, trimmed)) return false;
  const isLacking = /[\r\n]$/.test(textOf(sides.expected));
  const cause = `only the last line ending differs: the output has ${isLacking ? 'none' : 'one too many'}`;
  return subject.settings.call === 'round-trip' ? cause : `${cause}. ${SAVED_SO}`;
};

const binaryDecoded: Rule = ({ sides }) =>
  sides &&
  Buffer.isBuffer(sides.expected) &&
  hasExtra(sides, REPLACEMENT) &&
  Buffer.from(sides.expected.toString()).equals(sides.actual as Buffer) &&
  'binary data was decoded as UTF-8, which turns bad bytes into U+FFFD';

/** Whether the missing tail begins to come once more input follows. */
async function isTailHeld({ subject, sides, outputWith }: Evidence): Promise<boolean> {
  const { length, sample, settings } = subject;
  if (!sides || settings.call === 'source') return false;
  const { expected, actual } = sides;
  const twice: Edit = { kind: 'repeat', at: 0, length, times: 2 };
  const newline: Edit = { kind: 'insert', at: length, hex: '0a' };
  // A block or a batch may need much more input to fill it.
  for (const edit of [
    ...(sample.values ? [] : [newline]),
    twice,
    { ...twice, times: Math.ceil(FILLING / length) + 1 },
  ]) {
    const longer = (await outputWith([edit])) ?? [];
    const next = actual.length + 1;
    if (areEqual(longer.slice(0, next), expected.slice(0, next))) return true;
    if (commonLength(textOf(longer), textOf(expected)) > textOf(actual).length) return true;
  }
  return false;
}

const tailMissing: Rule = async (evidence) => {
  const { sides } = evidence;
  if (!lacksTail(sides) || sides?.actual.length === 0) return false;
  const cause = 'the output is right, but its tail is missing';
  if (!(await isTailHeld(evidence))) return cause;
  return withCure(evidence, cause, {
    node: 'push what is still held back in flush()',
    web: 'enqueue what is still held back in flush()',
    generator: 'pass on what is still held back once the input has ended',
    function: 'pass on what is still held back once the input has ended',
    parser: 'emit what is still held back in end()',
    sink: 'store what is still held back in final(), and only then call back',
    program: 'write what is still held back at the end of the input, before the program exits',
  });
};

export const EXPECTATION_RULES = [
  onlyInTextForm,
  lineEndLeft,
  onlyInLastLineEnd,
  binaryDecoded,
  tailMissing,
].map(
  (rule): Rule =>
    (evidence) =>
      evidence.check.when === 'first' && rule(evidence),
);
