// Says how one output differs from another, in the words that `verify` and `verifyValues` use.
import { Buffer } from '#stream';
import { excerptRows } from '../../mismatch/excerpt-rows';
import type { StreamMismatchError } from '../../mismatch/mismatch-error';
import { brief, describeDifference } from '../../mismatch/value-difference';
import { END, ValueMismatchError } from '../../mismatch/value-mismatch';
import { describeFault } from '../../mismatch/wording';
import { formatCount, formatNumber, printable } from '../../options/show';
import { ignore } from '../../ports/port';
import { toRecipe } from '../../sources/source';
import { Judge } from '../../streams/judge';
import { firstDifference } from '../model/difference';
import type { Sides, Transcript } from '../model/finding';
import { isJoinable } from '../model/output';
import { isText, showBytes } from '../model/show-bytes';
import { commonLength } from '../model/transcript';

const SHOWN = { before: 16, after: 40 };

/** `cause` is the error that `verify` or `verifyValues` would have given. */
export function describeSides({ expected, actual }: Sides): { detail: string; cause?: Error } {
  if (!Buffer.isBuffer(expected)) {
    const values = Buffer.isBuffer(actual) ? [actual] : actual;
    const index = firstDifference(expected, values);
    const [one, other] = [expected, values].map((side) =>
      index < side.length ? side[index] : END,
    );
    const cause = new ValueMismatchError(index, one, other);
    return { detail: cause.message, cause };
  }
  if (!Buffer.isBuffer(actual)) {
    const value = brief(actual.find((chunk) => !isJoinable(chunk)));
    return {
      detail: `bytes or text were expected, but ${value} came: for values, expected is an array`,
    };
  }
  const cause = diagnose(expected, actual);
  const rows = excerptRows(cause.excerpts[0]).map(([label, text]) => label.padEnd(13) + text);
  // For text, the rows in hex that come first would say the same again.
  return { detail: [describeFault(cause.faults[0]), ...rows.slice(-2)].join('\n'), cause };
}

function diagnose(expected: Buffer, actual: Buffer): StreamMismatchError {
  let mismatch: unknown;
  const judge = new Judge(
    { ...toRecipe(expected), isText: isText(expected) },
    { all: false, sourceOptions: {} },
    { ready: ignore, verdict: (failure) => (mismatch = failure?.error) },
  );
  if (actual.length > 0) judge.write(actual);
  judge.end();
  return mismatch as StreamMismatchError;
}

/** The report of `verify`, split into its first line and the rest. */
export function describeMismatch({ report }: StreamMismatchError): [string, string] {
  const [headline, ...rows] = report.split('\n');
  return [headline, rows.map((row) => row.replace(/^ {2}/, '')).join('\n')];
}

export function describeTranscripts({ expected, actual }: Sides<Transcript>): string {
  const at = commonLength(expected.text, actual.text);
  const before = expected.text.slice(0, at).split('\n');
  const start = at - (before.at(-1) as string).length;
  const counts = `${formatCount(actual.count ?? 0, 'value')} came, of ${formatNumber(expected.count ?? 0)} expected`;
  return [
    `wrong value at index ${formatNumber(before.length - 1)}; ${counts}`,
    `expected     ${excerpt(expected.text, start, at)}`,
    `actual       ${excerpt(actual.text, start, at)}`,
  ].join('\n');
}

/** The part near `at` of the line that begins at `start`. */
function excerpt(text: string, start: number, at: number): string {
  const end = text.indexOf('\n', start);
  if (end < 0) return 'the end of the output';
  const [from, to] = [Math.max(start, at - SHOWN.before), Math.min(end, at + SHOWN.after)];
  const part = printable(text.slice(from, to));
  if (from === start && to === end) return part;
  const length = formatCount(end - start, 'character');
  return `${from > start ? '...' : ''}${part}${to < end ? '...' : ''} (${length})`;
}

/** What a chunk was, and what it has become. */
export function describeChange(before: unknown, after: unknown): string {
  if (!Buffer.isBuffer(before)) return `wrong value${describeDifference(before, after)}`;
  const [was, is] = [before, after as Buffer].map((bytes) => showBytes(bytes, isText(bytes)));
  return `it was ${was}, and became ${is}`;
}
