import { isDeepEqual } from '#platform/values';
import { Buffer } from '#stream';
import type { Finding, Standard } from './finding';
import type { Content } from './output';
import { isPlainlyEqual } from './snapshot';

export function findDifference(
  expected: Content,
  actual: Content,
  against: Standard,
): Finding | undefined {
  if (areEqual(expected, actual)) return undefined;
  return { kind: 'difference', code: 'difference', against, sides: { expected, actual } };
}

export function areEqual(expected: Content, actual: Content): boolean {
  if (Buffer.isBuffer(expected)) return Buffer.isBuffer(actual) && expected.equals(actual);
  return firstDifference(expected, Buffer.isBuffer(actual) ? [actual] : actual) < 0;
}

/** The index of the first value that differs or is missing, or -1. */
export function firstDifference(expected: readonly unknown[], actual: readonly unknown[]): number {
  const shared = Math.min(expected.length, actual.length);
  for (let index = 0; index < shared; index++) {
    const [one, other] = [expected[index], actual[index]];
    if (!Object.is(one, other) && !isPlainlyEqual(one, other) && !isDeepEqual(one, other))
      return index;
  }
  return expected.length === actual.length ? -1 : shared;
}
