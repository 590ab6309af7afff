// Why the output of a plain run is not `expected`, or not the input of a round trip.
import { Buffer } from '#stream';
import { isText } from '../../model/show-bytes';
import {
  agreeAfter,
  hasExtra,
  lacksTail,
  REPLACEMENT,
  type Rule,
  textOf,
  withCure,
} from './evidence';

const BOM = '\xef\xbb\xbf';
const SAVED_SO = 'If expected is read from a file, that was probably saved so';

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

const tailMissing: Rule = (evidence) => {
  const { sides, subject } = evidence;
  if (!lacksTail(sides) || sides?.actual.length === 0) return false;
  const cause = 'the output is right, but its tail is missing';
  if (subject.settings.call === 'source') return cause;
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

const RULES = [onlyInTextForm, lineEndLeft, onlyInLastLineEnd, binaryDecoded, tailMissing];

export const missesExpectation: Rule = (evidence) =>
  evidence.check.when === 'first' && RULES.map((rule) => rule(evidence)).find(Boolean);
