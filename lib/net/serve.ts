import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { finished, pipeline } from 'node:stream/promises';
import { Fixture } from '../fixture/fixture';
import { StreamMismatchError } from '../mismatch/mismatch-error';
import { codedError } from '../options/errors';
import { type Source, toRecipe } from '../sources/source';
import { answerDownload, etagOf } from './download';
import { listenOnLoopback } from './listen';
import { type Reply, type SizedFixture, textReply } from './reply';
import { answerUpload } from './upload';

export interface ServedRequest {
  method: string;
  /** The path, with any query. */
  url: string;
  headers: IncomingHttpHeaders;
  /** The Range header, if there was one. */
  range?: string;
  /** Set once it is answered. */
  status?: number;
  /** How many bytes of the data have been sent or received. */
  bytes: number;
  /** The `StreamMismatchError` of a wrong upload, or what broke the transfer. */
  error?: unknown;
}

export interface TestServer {
  /** Such as `http://127.0.0.1:41234`. Every path gives the same data. */
  url: string;
  /** In the order of their arrival. */
  requests: ServedRequest[];
  /** Stops listening and ends every connection. */
  close(this: void): Promise<void>;
}

/** Starts an HTTP server on loopback that gives `data` for GET, and verifies a PUT or a POST. */
export async function serve(data: Source): Promise<TestServer> {
  const sized = sizedFixtureOf(data);
  const etag = await etagOf(sized);
  const requests: ServedRequest[] = [];

  // With Node's time limits, a slow or stalled test connection would be closed for it.
  const limits = { requestTimeout: 0, headersTimeout: 0, keepAliveTimeout: 0 };
  const server = createServer(limits, (request, response) => {
    const { method = '', url = '', headers } = request;
    const seen: ServedRequest = { method, url, headers, range: headers.range, bytes: 0 };
    requests.push(seen);
    answer(request, sized, etag, seen)
      .then((reply) => send(reply, response, seen))
      .catch((error: unknown) => {
        seen.error ??= error;
        response.destroy();
      });
  });
  // A client that has closed its sending side is still owed the answer.
  Object.assign(server, { httpAllowHalfOpen: true });
  const { host, close } = await listenOnLoopback(server);
  return { url: `http://${host}`, requests, close };
}

function sizedFixtureOf(source: Source): SizedFixture {
  const data = new Fixture(toRecipe(source, {}, 'data'));
  if (data.size === Infinity) {
    throw codedError('ERR_FIXTURE_ENDLESS', 'serve() needs data with an end: give it a size');
  }
  if (data.size !== undefined) return data as SizedFixture;
  const message = 'serve() needs the size in advance: use fixture.from(source, { size })';
  throw codedError('ERR_FIXTURE_SIZE_UNKNOWN', message);
}

async function answer(
  request: IncomingMessage,
  data: SizedFixture,
  etag: string,
  seen: ServedRequest,
): Promise<Reply> {
  if (seen.method === 'GET' || seen.method === 'HEAD') return answerDownload(request, data, etag);
  if (seen.method !== 'PUT' && seen.method !== 'POST') {
    return textReply(405, `${seen.method} is not served`, { allow: 'GET, HEAD, PUT, POST' });
  }
  try {
    return await answerUpload(request, data, (bytes) => (seen.bytes = bytes));
  } catch (error) {
    if (!(error instanceof StreamMismatchError)) throw error;
    seen.error = error;
    return textReply(422, error.report);
  }
}

async function send(reply: Reply, response: ServerResponse, seen: ServedRequest): Promise<void> {
  const { status, headers, body } = reply;
  const length = body?.reduce(
    (sum, part) => sum + (typeof part === 'string' ? Buffer.byteLength(part) : Number(part.size)),
    0,
  );
  seen.status = status;
  response.writeHead(status, { ...headers, ...(body && { 'content-length': length }) });

  async function* chunks(): AsyncGenerator<string | Buffer> {
    for (const part of seen.method === 'HEAD' ? [] : (body ?? [])) {
      if (typeof part === 'string') yield part;
      else yield* counted(part.stream(), seen);
    }
    // The end may close the connection. A client that is still sending would lose the answer.
    await finished(response.req.resume());
  }
  await pipeline(chunks, response);
}

async function* counted(chunks: AsyncIterable<Buffer>, seen: ServedRequest): AsyncIterable<Buffer> {
  for await (const chunk of chunks) {
    seen.bytes += chunk.length;
    yield chunk;
  }
}
