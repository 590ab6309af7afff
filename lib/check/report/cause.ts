// Names the cause of a failure from its evidence. With none, it names none.
import type { Buffer } from '#stream';
import { isContinuation } from '../../mismatch/utf8';
import { findDifference } from '../model/difference';
import type { Finding } from '../model/finding';
import type { Failing } from '../search/check';
import type { Subject } from '../search/subject';

const PIECES =
  'the outputs are the same once neighbouring strings are joined. If the pieces may follow the cuts, join them in normalize';

/** `chunks` are those that the report shows. */
export function likelyCause(
  { finding }: Failing<Subject>,
  chunks: readonly Buffer[] = [],
): string | undefined {
  if (finding.advice) return finding.advice;
  if (differsOnlyInPieces(finding)) return PIECES;
  const isInCharacter = chunks
    .slice(1)
    .some((chunk) => chunk.length > 0 && isContinuation(chunk[0]));
  return isInCharacter
    ? 'the cut lies inside a character, and each chunk is decoded by itself'
    : undefined;
}

function differsOnlyInPieces({ sides }: Finding): boolean {
  if (!sides || !Array.isArray(sides.due) || !Array.isArray(sides.actual)) return false;
  return !findDifference(joinStrings(sides.due), joinStrings(sides.actual), '');
}

function joinStrings(values: readonly unknown[]): unknown[] {
  const joined: unknown[] = [];
  for (const value of values) {
    const last = joined.at(-1);
    if (typeof value === 'string' && typeof last === 'string')
      joined[joined.length - 1] = last + value;
    else joined.push(value);
  }
  return joined;
}
