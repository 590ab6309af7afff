// How the test server answers GET and HEAD: RFC 9110, sections 13 and 14.
import { createHash, randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { formatCount } from '../options/show';
import type { ByteRange } from '../ports/store';
import { RECIPE } from '../sources/recipe';
import { formatContentRange, parseRange } from './ranges';
import { type Reply, type SizedFixture, textReply } from './reply';

const TYPE = 'application/octet-stream';
const TAGGED_BYTES = 16 * 2 ** 20;

/** A strong ETag that takes no time to make, at any size. */
export async function etagOf(data: SizedFixture): Promise<string> {
  const { keystream, wordSize } = data[RECIPE];
  const hash = createHash('sha256').update(`${data.size} ${data.toString()}`);
  // The description of a Buffer is cut short. A user's generator is not run before it is asked for.
  if (wordSize !== undefined) hash.update(randomUUID());
  else if (!keystream) hash.update(await data.slice(0, TAGGED_BYTES).digest('sha256'));
  return `"${hash.digest('hex').slice(0, 32)}"`;
}

export function answerDownload(request: IncomingMessage, data: SizedFixture, etag: string): Reply {
  const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch } = request.headers;
  const headers = { etag, 'accept-ranges': 'bytes' };
  if (ifMatch !== undefined && !listsAny(ifMatch, ['*', etag])) {
    return textReply(412, `If-Match does not list the ETag, which is ${etag}`, headers);
  }
  if (ifNoneMatch !== undefined && listsAny(ifNoneMatch, ['*', etag, `W/${etag}`])) {
    return { status: 304, headers };
  }
  const ranges = rangesOf(request, data.size, etag);
  const reply = ranges
    ? partialReply(ranges, data)
    : { status: 200, headers: { 'content-type': TYPE }, body: [data] };
  return { ...reply, headers: { ...headers, ...reply.headers } };
}

export function unsatisfiable(size: number): Reply {
  const text = `the range does not lie within the data, which has ${formatCount(size, 'byte')}`;
  return textReply(416, text, { 'content-range': formatContentRange(undefined, size) });
}

/** Only GET has ranges. There is no Last-Modified, so a date in If-Range never matches. */
function rangesOf(request: IncomingMessage, size: number, etag: string): ByteRange[] | undefined {
  const { range, 'if-range': ifRange = etag } = request.headers;
  return request.method === 'GET' && range && ifRange === etag
    ? parseRange(range, size)
    : undefined;
}

function partialReply(ranges: ByteRange[], data: SizedFixture): Reply {
  if (ranges.length === 0) return unsatisfiable(data.size);
  if (ranges.length === 1) {
    const [range] = ranges;
    const headers = { 'content-type': TYPE, 'content-range': formatContentRange(range, data.size) };
    return { status: 206, headers, body: [data.slice(range.start, range.end)] };
  }
  const boundary = randomUUID();
  const parts = ranges.flatMap((range) => [
    `--${boundary}\r\nContent-Type: ${TYPE}\r\n`,
    `Content-Range: ${formatContentRange(range, data.size)}\r\n\r\n`,
    data.slice(range.start, range.end),
    '\r\n',
  ]);
  const headers = { 'content-type': `multipart/byteranges; boundary=${boundary}` };
  return { status: 206, headers, body: [...parts, `--${boundary}--\r\n`] };
}

function listsAny(header: string, tags: string[]): boolean {
  return header.split(',').some((tag) => tags.includes(tag.trim()));
}
