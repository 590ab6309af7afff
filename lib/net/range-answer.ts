// Which answers to a GET with one range are lawful: RFC 9110, sections 14, 15.3.7 and 15.5.17.
import type { ByteRange } from '../ports/store';
import { parseContentRange, parseRange } from './ranges';

export interface AnswerHead {
  readonly status: number;
  readonly contentRange?: string;
  readonly contentLength?: string;
}

/** Each way to be unlawful, in words that complete "the answer is ...". */
export const RANGE_FAULTS = {
  status: 'neither 200, 206 nor 416',
  unasked: 'for a range, though none was asked for',
  refused: 'a 416, though the range can be satisfied',
  'no-content-range': 'a 206 with no Content-Range',
  'bad-content-range': 'a 206 whose Content-Range is malformed, or ends past the end',
  'wrong-size': 'for an object of another size',
  'other-range': 'a 206 for another range',
  'wrong-length': 'one whose Content-Length is not that of the bytes it must hold',
} as const;

export type RangeFault = keyof typeof RANGE_FAULTS;

/** `part` is what the body must hold. A 416 has none. */
export type RangeRuling = { fault: RangeFault } | { fault?: undefined; part?: ByteRange };

/**
 * Judges the head of the answer to `range`, a Range header, for an object of `size` bytes. A server
 * may ignore Range, and may send only the start of what was asked for.
 */
export function judgeRangeAnswer(
  range: string | undefined,
  size: number,
  { status, contentRange, contentLength }: AnswerHead,
): RangeRuling {
  const holding = (part: ByteRange): RangeRuling =>
    contentLength === undefined || Number(contentLength) === part.end - part.start
      ? { part }
      : { fault: 'wrong-length' };
  if (status === 200 || (status === 204 && size === 0)) return holding({ start: 0, end: size });
  if (status !== 206 && status !== 416) return { fault: 'status' };
  if (range === undefined) return { fault: 'unasked' };

  const [asked] = parseRange(range, size) ?? [];
  if (status === 416) {
    const [, total = size] = /^bytes \*\/(\d+)$/i.exec(contentRange ?? '') ?? [];
    if (asked) return { fault: 'refused' };
    return Number(total) === size ? {} : { fault: 'wrong-size' };
  }
  if (contentRange === undefined) return { fault: 'no-content-range' };
  const sent = parseContentRange(contentRange);
  if (!sent || sent.end > (sent.size ?? Infinity)) return { fault: 'bad-content-range' };
  if ((sent.size ?? size) !== size) return { fault: 'wrong-size' };
  if (sent.start !== asked?.start || sent.end > asked.end) return { fault: 'other-range' };
  return holding({ start: sent.start, end: sent.end });
}
