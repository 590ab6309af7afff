// Serves an object with `fetch(request)` on Node's server. It does all that a runtime owes such a
// handler, so that what goes wrong is the handler's doing.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { invalidType } from '../../../options/errors';
import { ignore } from '../../../ports/port';

export interface FetchHandler {
  fetch(request: Request): Response | Promise<Response>;
}

/** `isProvoked` tells whether the checker has made a source fail. */
export function fetchListener(handler: FetchHandler, isProvoked: () => boolean) {
  return async (req: IncomingMessage, res: ServerResponse): Promise<void> => {
    const left = new AbortController();
    res.on('close', () => res.writableFinished || left.abort());
    let response: Response;
    try {
      response = await handler.fetch(requestOf(req, left.signal));
    } catch (error) {
      // Every runtime answers a rejection with 500, so that is a right way to pass on a failure.
      if (!req.socket.destroyed && !isProvoked()) throw error;
      return void res.writeHead(500).end();
    }
    if (typeof response?.status !== 'number') {
      throw invalidType("fetch's result", response, 'a Response');
    }
    await send(response, res, left.signal);
    req.resume();
  };
}

function requestOf(req: IncomingMessage, signal: AbortSignal): Request {
  const { method, url, headers, headersDistinct } = req;
  return new Request(`http://${headers.host}${url}`, {
    method,
    headers: Object.entries(headersDistinct).map(([name, values = []]) => [
      name,
      values.join(', '),
    ]),
    body: method === 'GET' || method === 'HEAD' ? undefined : bodyOf(req),
    duplex: 'half',
    signal,
  });
}

/** `Readable.toWeb` would break the connection when it is cancelled, and the answer with it. */
function bodyOf(req: IncomingMessage): ReadableStream<Uint8Array> {
  const chunks = req.iterator({ destroyOnReturn: false }) as AsyncIterableIterator<Buffer>;
  const pull = async (output: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const next = await chunks.next();
    if (next.done) output.close();
    else output.enqueue(next.value);
  };
  const cancel = (): void => void chunks.return?.().then(() => req.resume(), ignore);
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}

async function send(response: Response, res: ServerResponse, left: AbortSignal): Promise<void> {
  const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
  let wake = ignore;
  const cancel = (): void => {
    reader?.cancel().catch(ignore);
    wake();
  };
  res.on('drain', () => wake()).writeHead(response.status, [...response.headers].flat());
  if (left.aborted || res.req.method === 'HEAD') cancel();
  left.addEventListener('abort', cancel);
  try {
    for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) {
      if (!res.write(next.value) && !left.aborted) await new Promise<void>((go) => (wake = go));
    }
    res.end();
  } catch {
    cancel();
    res.destroy();
  }
}
