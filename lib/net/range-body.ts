// Holds the answer to a GET of httpStore against the range that was asked for.
import type { IncomingMessage } from 'node:http';
import { pipeline, type Readable, Transform } from 'node:stream';
import { formatCount, quote } from '../options/show';
import { ignore } from '../ports/port';
import type { ByteRange, GetByHeader } from '../ports/store';
import type { Answer } from './exchange';
import { judgeRangeAnswer, RANGE_FAULTS, type RangeFault } from './range-answer';
import { formatRange, parseContentRange } from './ranges';

/** So much of a 200 with no length is read before `get` settles, to see if it fits the range. */
const LOOK_AHEAD = 2 ** 20;
const IGNORED = 'the server ignores Range';

/**
 * Gives the body if it is exactly `range`, as far as the object has it, or the whole object if
 * there is no range. `endsAt` asks the server whether the object ends at an offset.
 */
export async function bodyOfRange(
  answer: Answer,
  range: ByteRange | undefined,
  endsAt: (offset: number) => Promise<boolean>,
): Promise<Readable> {
  const { response } = answer;
  const { statusCode: status, headers } = response;
  const header = range && formatRange(range);
  if (!range && status !== 206) return response;
  if (range && status !== 206) return wholeAsRange(answer, range);

  const sent = parseContentRange(headers['content-range'] ?? '');
  const { start, end } = judge(answer, header, sent?.size ?? sent?.end ?? 0);
  const isComplete = end === range?.end || end === sent?.size;
  try {
    if (!isComplete && (sent?.size !== undefined || !(await endsAt(end)))) {
      const gave = `only a part of that: ${describeHeaders(response)}`;
      throw answer.refusal('ERR_WRONG_RANGE', gave, header);
    }
  } catch (error) {
    response.destroy();
    throw error;
  }
  if (headers['content-length'] !== undefined) return response;
  return counted(response, end - start, end - start, () => {
    const gave = `a body that is not of ${formatCount(end - start, 'byte')}`;
    return answer.refusal('ERR_WRONG_RANGE', `${gave}: ${describeHeaders(response)}`, header);
  });
}

/** Gives any answer that is lawful for an object of `size` bytes. */
export function lawfulPart(
  answer: Answer,
  header: string,
  size: number,
): Awaited<ReturnType<GetByHeader>> {
  const { response } = answer;
  const part = judge(answer, header, size);
  if (response.statusCode !== 416) return { body: response, part };
  response.destroy();
  return { body: [], part };
}

function judge(answer: Answer, header: string | undefined, size: number): ByteRange {
  const { statusCode: status = 0, headers } = answer.response;
  const { 'content-range': contentRange, 'content-length': contentLength } = headers;
  const ruling = judgeRangeAnswer(header, size, { status, contentRange, contentLength });
  if (ruling.fault) throw unlawful(answer, header, ruling.fault);
  return ruling.part ?? { start: 0, end: 0 };
}

function unlawful(answer: Answer, header: string | undefined, fault: RangeFault): Error {
  const details = describeHeaders(answer.response.destroy());
  const gave = `an answer that is ${RANGE_FAULTS[fault]}${details && `: ${details}`}`;
  return answer.refusal('ERR_WRONG_RANGE', gave, header);
}

function describeHeaders({ headers }: IncomingMessage): string {
  return ['Content-Range', 'Content-Length']
    .filter((name) => name.toLowerCase() in headers)
    .map((name) => `${name} is ${quote(String(headers[name.toLowerCase()]))}`)
    .join(', and ');
}

/** The whole object is the right answer to a range that covers it. */
async function wholeAsRange({ response, refusal }: Answer, range: ByteRange): Promise<Readable> {
  const { statusCode: status, headers } = response;
  const length = status === 204 ? 0 : Number(headers['content-length']);
  const ignored = (): Error =>
    refusal('ERR_RANGE_IGNORED', `${status} and not 206: ${IGNORED}`, formatRange(range));
  // A 200 that names a part says that it is not the whole object.
  const sent = parseContentRange(headers['content-range'] ?? '');
  if (range.start > 0 || length > range.end || (sent && sent.end - sent.start !== sent.size)) {
    response.destroy();
    throw ignored();
  }
  if (length >= 0 || range.end === Infinity) return response;
  const body = counted(response, 0, range.end, ignored);
  if (range.end >= LOOK_AHEAD) return body;
  return new Promise((resolve, reject) => {
    body.on('error', reject);
    body.on('finish', () => resolve(body));
  });
}

/** Fails unless the body has from `least` to `most` bytes. */
function counted(body: Readable, least: number, most: number, error: () => Error): Readable {
  let length = 0;
  const counter = new Transform({
    readableHighWaterMark: LOOK_AHEAD,
    transform: (chunk: Buffer, _, done) =>
      (length += chunk.length) > most ? done(error()) : done(null, chunk),
    flush: (done) => done(length < least ? error() : null),
  });
  return pipeline(body, counter, ignore);
}
