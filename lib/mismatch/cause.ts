// Each rule names a cause only on plain evidence: a wrong hint costs more time than none.
import { Buffer } from '#stream';
import { inBinaryUnits } from '../options/size';
import type { Recipe } from '../sources/recipe';
import type { Diagnosis, Finding } from './fault';

type Rule = (finding: Finding, recipe: Recipe) => string | false;

const REPLACEMENT_CHARACTER = Buffer.from('\ufffd');
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 0x08]);
/** This many bytes do not match by chance. */
const CONVINCING = 16;
/** The first bytes of a wrong stream may be right by chance. */
const NEAR_START = 4;

const LINE_ENDINGS = { LF: '\n', CRLF: '\r\n', CR: '\r' };

const decodedAsUtf8: Rule = ({ excerpt: { before, expected, actual, line } }) => {
  // The right bytes may start as the replacement does.
  const isReplaced = [0, 1, 2].some((shared) => {
    const head = before.subarray(Math.max(before.length - shared, 0));
    const due = head[0] ?? expected[0];
    return due >= 0x80 && startsWith(Buffer.concat([head, actual]), REPLACEMENT_CHARACTER);
  });
  const what = line ? 'part of a character was decoded alone' : 'binary data was decoded';
  return isReplaced && `${what} as UTF-8, which turns bad bytes into EF BF BD`;
};

const highBitStripped: Rule = ({ excerpt: { before, expected, actual } }) => {
  const due = expected.subarray(0, actual.length);
  const isStripped =
    before.every((byte) => byte < 0x80) &&
    due.filter((byte) => byte >= 0x80).length > 1 &&
    due.every((byte, at) => (byte & 0x7f) === actual[at]);
  return isStripped && "the high bit of each byte was stripped, as the 'ascii' encoding does";
};

const lineEndingsConverted: Rule = ({ fault, excerpt: { before, expected, actual } }) => {
  if (fault.kind === 'truncated' || fault.kind === 'extra') return false;
  const head = before.at(-1) === 0x0d ? '\r' : '';
  const [due, got] = [expected, actual].map((bytes) => head + bytes.toString('latin1'));
  for (const [from, fromText] of Object.entries(LINE_ENDINGS)) {
    for (const [to, toText] of Object.entries(LINE_ENDINGS)) {
      const converted = due.replaceAll(fromText, toText);
      const keepingWhole = due.split(toText).map((part) => part.replaceAll(fromText, toText));
      if ([converted, keepingWhole.join(toText)].some((text) => text !== due && agree(text, got))) {
        return `line endings were converted from ${from} to ${to}`;
      }
    }
  }
  return false;
};

const runOfZeros: Rule = ({ fault, excerpt: { expected, actual } }) => {
  const run = actual.subarray(0, Math.min(fault.length ?? Infinity, CONVINCING));
  const isZeros = run.length >= CONVINCING / 2 && run.every((byte) => byte === 0);
  // Without a length, zeros may be the source's own, out of place.
  const isNew = fault.length !== undefined || !expected.includes(run);
  const isMoved = fault.sourceOffset !== undefined;
  return (
    isZeros && isNew && !isMoved && 'a run of zeros: a hole, or a buffer that was never written'
  );
};

const stillGzipped: Rule = ({ fault, excerpt: { before, actual } }) =>
  fault.offset < GZIP_HEADER.length &&
  startsWith(Buffer.concat([before, actual]), GZIP_HEADER) &&
  'the output starts with a gzip header: it was not decompressed';

const stillBase64: Rule = ({ fault, excerpt: { before, expected, actual } }) => {
  if (fault.offset >= NEAR_START || expected.length === 0) return false;
  const due = Buffer.concat([before, expected]).toString('base64').replace(/=+$/, '');
  const got = Buffer.concat([before, actual])
    .toString('latin1')
    .replace(/[\r\n=]/g, '');
  const isBase64 = agree(due, got.replaceAll('-', '+').replaceAll('_', '/'));
  return isBase64 && 'the output is base64 of the source: it was not decoded';
};

const otherSeed: Rule = ({ fault }, { keystream }) =>
  fault.kind === 'foreign' &&
  fault.offset < NEAR_START &&
  fault.sourceOffset === fault.offset + (keystream?.origin ?? 0) &&
  `the two sides use different seeds: ${fault.sourceSeed} was sent and ${keystream?.seed} expected`;

const endlessSource: Rule = ({ fault }, { size }) =>
  fault.kind === 'truncated' && size === Infinity && 'the source is endless: give it a size';

const roundTruncation: Rule = ({ fault: { kind, offset } }) => {
  if (kind !== 'truncated') return false;
  const bits = [16, 31, 32].find((count) => offset === 2 ** count - 1);
  if (bits) return `it ends at 2^${bits} - 1, the most that ${bits} bits can count`;
  const round = inBinaryUnits(offset);
  if (!round || (round[1] === 'KiB' && !Number.isInteger(Math.log2(offset)))) return false;
  const overflow = offset === 2 ** 31 || offset === 2 ** 32 ? ', or a 32-bit counter' : '';
  return `it ends at exactly ${round.join(' ')}: a size limit or an unflushed buffer${overflow}`;
};

const RULES = [
  stillGzipped,
  stillBase64,
  otherSeed,
  decodedAsUtf8,
  highBitStripped,
  lineEndingsConverted,
  runOfZeros,
  endlessSource,
  roundTruncation,
];

/** What usually does this to the first fault's bytes, if that is plain. */
export function likelyCause(diagnosis: Diagnosis, recipe: Recipe): string | undefined {
  if (diagnosis.sourceStrayed) {
    return 'the source gives different bytes on each replay: it must be deterministic';
  }
  return RULES.map((rule) => rule(diagnosis.findings[0], recipe)).find((cause) => cause !== false);
}

function startsWith(bytes: Buffer, start: Buffer): boolean {
  return bytes.subarray(0, start.length).equals(start);
}

/** Whether two windows are equal, or are so for as far as both go, bar a cut last character. */
function agree(first: string, second: string): boolean {
  const length = Math.min(first.length, second.length) - 1;
  return first === second || (length >= CONVINCING && first.startsWith(second.slice(0, length)));
}
