// Which answer a request gets. Each is one that RFC 9110 allows, but for a 206 that starts elsewhere.
import { brotliCompressSync, constants, deflateSync, gzipSync } from 'node:zlib';
import { fixture } from '../../../fixture';
import type { Fixture } from '../../../fixture/fixture';
import { formatContentRange, parseRange } from '../../../net/ranges';
import type { ByteRange } from '../../../ports/store';
import { CHUNK_SIZE } from '../../../sources/recipe';
import { chunksOf, type Version } from './content';
import type { Coding, Scenario } from './scenario';

export interface Request {
  readonly method: string;
  readonly isHttp10: boolean;
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>;
}

export interface Answer {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Fixture<number>;
  /** The part of the content that the body holds, if it holds any. */
  readonly part?: ByteRange;
  readonly tag?: string;
}

export const BUSY = 'Try again later';
export const CHANGED = 'The content has changed';

const ENCODERS: Record<Coding, (bytes: Buffer) => Buffer> = {
  gzip: (bytes) => gzipSync(bytes, { level: 1 }),
  deflate: (bytes) => deflateSync(bytes, { level: 1 }),
  br: (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } }),
};

export function refusal(status: number, text: string, headers?: Answer['headers']): Answer {
  const body = fixture.from(text);
  return { status, headers: { 'Content-Type': 'text/plain', ...headers }, body };
}

export function accepts({ headers }: Request, coding: Coding): boolean {
  const listed = headers['accept-encoding']?.toLowerCase().split(',') ?? [];
  return listed.some((item) => item.split(';')[0].trim() === coding && !/q=0\.?0*\s*$/.test(item));
}

export function answerTo(
  request: Request,
  { data, tag, modified }: Version,
  { coding, afterCut }: Pick<Scenario, 'coding' | 'afterCut'>,
): Answer {
  const { range, 'if-range': ifRange, 'if-match': ifMatch } = request.headers;
  const { 'if-unmodified-since': since = modified } = request.headers;
  const etag = `"${tag}"`;
  const headers = {
    'Content-Type': 'application/octet-stream',
    'Accept-Ranges': 'bytes',
    ETag: etag,
    'Last-Modified': modified,
  };
  const isMatch = ifMatch ? ifMatch === '*' || ifMatch.includes(etag) : since === modified;
  if (!isMatch && afterCut === 'refuses') return refusal(412, CHANGED);

  // A cache may ignore a condition that fails, and a server may ignore any Range.
  const isCurrent = isMatch && [undefined, etag, modified].includes(ifRange);
  const isHonoured = range && isCurrent && afterCut !== 'ignores' && data.size > 0;
  const ranges = isHonoured && request.method === 'GET' ? parseRange(range, data.size) : undefined;
  if (ranges?.length === 0) {
    const contentRange = formatContentRange(undefined, data.size);
    return refusal(416, 'No such range', { 'Content-Range': contentRange });
  }
  if (ranges?.length === 1) {
    const part = moved(ranges[0], afterCut);
    const contentRange = { 'Content-Range': formatContentRange(part, data.size) };
    const body = data.slice(part.start, part.end);
    return { status: 206, headers: { ...headers, ...contentRange }, body, part, tag };
  }
  const part = { start: 0, end: data.size };
  if (!coding || range || !accepts(request, coding))
    return { status: 200, headers, body: data, part, tag };
  const body = fixture.from(ENCODERS[coding](Buffer.concat([...chunksOf(data, CHUNK_SIZE)])));
  const coded = { ETag: `"${tag}-${coding}"`, 'Content-Encoding': coding, Vary: 'Accept-Encoding' };
  return { status: 200, headers: { ...headers, ...coded }, body, part, tag };
}

function moved({ start, end }: ByteRange, afterCut: Scenario['afterCut']): ByteRange {
  const middle = Math.floor((start + end) / 2);
  if (afterCut === 'earlier') return { start: Math.floor(start / 2), end };
  if (afterCut === 'later' && start > 0) return { start: middle, end };
  return { start, end: afterCut === 'less' ? Math.max(middle, start + 1) : end };
}
