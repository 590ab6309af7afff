// The server behind a proxy. It has the data at every path.
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { gzipSync } from 'node:zlib';
import { formatContentRange, parseRange } from '../../../net/ranges';
import { ignore } from '../../../ports/port';
import { sliceOf } from '../../../sources/range';
import type { Recipe } from '../../../sources/recipe';
import { toRecipe } from '../../../sources/source';
import { type Outlet, Source, type Stock } from './source';

export interface UpstreamStyle {
  /** It gives no Content-Length. */
  readonly isChunked?: boolean;
  /** It uses gzip for a request that accepts that. The data must be small. */
  readonly compresses?: boolean;
  /** It sends its head at once, and not with the first chunk. */
  readonly sendsHeadFirst?: boolean;
}

const ETAG = '"data"';

export function upstreamOf(stock: Stock, style: UpstreamStyle): Server {
  return createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, (req, res) => {
    res.sendDate = false;
    const body = prepare(req, res, stock, style);
    if (body && !style.isChunked) res.setHeader('content-length', body.size as number);
    void send(res, stock, req.method === 'HEAD' ? undefined : body, style);
  });
}

/** Sets the status and the headers, and gives the body if there is one. */
function prepare(
  { headers }: IncomingMessage,
  res: ServerResponse,
  { recipe, size }: Stock,
  style: UpstreamStyle,
): Recipe | undefined {
  res.setHeader('content-type', 'text/plain').setHeader('etag', ETAG);
  if (headers['if-none-match']?.includes(ETAG)) return void (res.statusCode = 304);
  if (style.compresses && headers['accept-encoding']?.includes('gzip')) {
    res.setHeader('content-encoding', 'gzip');
    return toRecipe(gzipSync(recipe.open(0, {}).read(size) as Buffer));
  }
  const isCurrent = (headers['if-range'] ?? ETAG) === ETAG;
  const ranges = isCurrent ? parseRange(headers.range ?? '', size) : undefined;
  if (!ranges || ranges.length > 1) return recipe;
  const range = ranges.at(0);
  res.statusCode = range ? 206 : 416;
  res.setHeader('content-range', formatContentRange(range, size));
  return range && sliceOf(recipe, range.start, range.end);
}

async function send(
  res: ServerResponse,
  stock: Stock,
  body: Recipe | undefined,
  style: UpstreamStyle,
): Promise<void> {
  const outlet: Outlet = {
    push: (chunk) => res.write(chunk),
    end: () => res.end(),
    break: (error) => (error ? res.socket?.resetAndDestroy() : res.socket?.destroy()),
  };
  const source = new Source('url', stock, outlet, body?.size ?? 0, body);
  let wake = ignore;
  res.on('drain', () => wake()).on('close', () => (source.close(), wake()));
  if (style.sendsHeadFirst) res.flushHeaders();
  while (source.isOpen && !source.hasFailed && !res.writableEnded) {
    await (res.writableNeedDrain ? new Promise<void>((go) => (wake = go)) : source.pull());
  }
}
