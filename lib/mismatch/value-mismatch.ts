import { formatCount, formatNumber } from '../options/show';
import { showOnce } from '../options/show-once';
import { brief, describeDifference } from './value-difference';

/** Stands for the value after the last. */
export const END = Symbol('end');

/** The values of a stream were not the expected ones. */
export class ValueMismatchError extends Error {
  static {
    this.prototype.name = 'ValueMismatchError';
  }

  readonly code = 'ERR_STREAM_MISMATCH';
  /** A value differs, the stream ended early, or it went on past the end. */
  readonly kind: 'corrupt' | 'truncated' | 'extra';
  readonly index: number;
  readonly expected: unknown;
  readonly actual: unknown;
  /** The message again, as on a mismatch of bytes. */
  readonly report = this.message;

  /** @internal END stands for the side that has no value. */
  constructor(index: number, expected: unknown, actual: unknown) {
    super(describe(index, expected, actual));
    this.kind = actual === END ? 'truncated' : expected === END ? 'extra' : 'corrupt';
    this.index = index;
    this.expected = expected === END ? undefined : expected;
    this.actual = actual === END ? undefined : actual;
    showOnce(this);
  }
}

function describe(index: number, expected: unknown, actual: unknown): string {
  const place = `value at index ${formatNumber(index)}`;
  const count = formatCount(index, 'value');
  if (actual === END) {
    return `missing ${place}: expected ${brief(expected)}, but the stream ended after ${count}`;
  }
  if (expected === END) {
    return `extra ${place}: expected the end after ${count}, received ${brief(actual)}`;
  }
  return `wrong ${place}${describeDifference(expected, actual)}`;
}
