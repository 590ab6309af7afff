// Holds one output against another, in the words that `verify` and `verifyValues` use.
import { isDeepEqual } from '#platform/values';
import { Buffer } from '#stream';
import { excerptRows } from '../../mismatch/excerpt-rows';
import type { StreamMismatchError } from '../../mismatch/mismatch-error';
import { describeFault } from '../../mismatch/wording';
import { brief, describeDifference } from '../../mismatch/value-difference';
import { END, ValueMismatchError } from '../../mismatch/value-mismatch';
import { toRecipe } from '../../sources/source';
import { Judge } from '../../streams/judge';
import { ignore } from '../../ports/port';
import type { Finding } from './finding';
import { isPlainlyEqual } from './snapshot';
import { type Content, isJoinable } from './output';
import { isText, showBytes } from './show-bytes';

/** `name` completes "the output differs from". */
export function findDifference(due: Content, actual: Content, name: string): Finding | undefined {
  const difference = Buffer.isBuffer(due)
    ? compareBytes(due, actual)
    : compareValues(due, Buffer.isBuffer(actual) ? [actual] : actual);
  const problem = `the output differs from ${name}`;
  return difference && { kind: 'difference', problem, sides: { due, actual }, ...difference };
}

/** What a chunk was, and what it has become. */
export function describeChange(before: unknown, after: unknown): string {
  if (!Buffer.isBuffer(before)) return `wrong value${describeDifference(before, after)}`;
  const [was, is] = [before, after as Buffer].map((bytes) => showBytes(bytes, isText(bytes)));
  return `it was ${was}, and became ${is}`;
}

type Difference = Pick<Finding, 'detail' | 'cause'> | undefined;

function compareBytes(due: Buffer, actual: Content): Difference {
  if (!Buffer.isBuffer(actual)) {
    const value = brief(actual.find((chunk) => !isJoinable(chunk)));
    return {
      detail: `bytes or text were due, but ${value} came: for values, expected is an array`,
    };
  }
  if (due.equals(actual)) return undefined;
  const cause = diagnose(due, actual);
  const rows = excerptRows(cause.excerpts[0]).map(([label, text]) => label.padEnd(13) + text);
  // For text, the rows in hex that come first would say the same again.
  const detail = [describeFault(cause.faults[0]), ...rows.slice(-2)].join('\n');
  return { detail, cause };
}

function diagnose(due: Buffer, actual: Buffer): StreamMismatchError {
  let mismatch: unknown;
  const judge = new Judge(
    { ...toRecipe(due), isText: isText(due) },
    { all: false, sourceOptions: {} },
    { ready: ignore, verdict: (failure) => (mismatch = failure?.error) },
  );
  if (actual.length > 0) judge.write(actual);
  judge.end();
  return mismatch as StreamMismatchError;
}

function compareValues(due: readonly unknown[], actual: readonly unknown[]): Difference {
  const at = (values: readonly unknown[], index: number): unknown =>
    index < values.length ? values[index] : END;
  for (let index = 0; index < Math.max(due.length, actual.length); index++) {
    const [one, other] = [at(due, index), at(actual, index)];
    if (Object.is(one, other) || isPlainlyEqual(one, other) || isDeepEqual(one, other)) continue;
    const cause = new ValueMismatchError(index, one, other);
    return { detail: cause.message, cause };
  }
  return undefined;
}
