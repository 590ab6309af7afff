import * as http from 'node:http';
import * as https from 'node:https';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { invalidType, invalidValue } from '../options/errors';
import { formatNumber } from '../options/show';
import { parseSize, parseSizeOrEndless } from '../options/size';
import { hasMethod, validateOptions, validateString } from '../options/validate';
import type { AnyReadable } from '../ports/port';
import { type ByteRange, type GetByHeader, type Store, withTraits } from '../ports/store';
import { BodySender } from './body-sender';
import { type Answer, Exchange } from './exchange';
import { bodyOfRange, lawfulPart } from './range-body';
import { formatRange } from './ranges';
import { Retries } from './retries';
import { secretHider } from './secrets';
import { parseUrl } from './url';

const URLS = "an http or https URL, such as 'http://127.0.0.1:8080/files/'";

export interface HttpStoreOptions {
  /** Sent with every request, such as `authorization`. */
  headers?: Record<string, string | number | string[]> | Iterable<[string, string]>;
}

export interface HttpStore extends Store {
  put(key: string, body: AnyReadable, size: number): Promise<void>;
  get(key: string, range?: ByteRange): Promise<Readable>;
  delete(key: string): Promise<void>;
  /** Ends the requests that are under way. */
  close(): void;
}

/** A store over PUT, GET with Range, and DELETE, in which a key is a path below `baseUrl`. */
export function httpStore(baseUrl: string | URL, options?: HttpStoreOptions): HttpStore {
  const base = parseUrl('baseUrl', baseUrl, URLS, ({ protocol }) => /^https?:$/.test(protocol));
  const given = parseHeaders(validateOptions(options, ['headers']).headers ?? {});
  const client = base.protocol === 'https:' ? https : http;
  // A connection for each request, since a server may close an idle one just as it is used again.
  const agent = new client.Agent({ keepAlive: false });
  // Told to close, a server that refuses an upload would cut it off, and its answer with it.
  const shared = { connection: 'keep-alive', 'accept-encoding': 'identity', ...given };
  const hide = secretHider(base, given);
  const retries = new Retries();

  function start(method: string, key: string, own?: http.OutgoingHttpHeaders): Exchange {
    const path = base.pathname.replace(/\/?$/, '/') + encodeKey(key);
    const settings = { method, agent, path: path + base.search, headers: { ...shared, ...own } };
    return new Exchange(client.request(base, settings), `${method} ${base.origin}${path}`, hide);
  }

  /** Gives the answer to a request with no body, if its status is 2xx or `alsoAllowed`. */
  const ask = (
    method: string,
    key: string,
    range?: string,
    alsoAllowed?: number,
  ): Promise<Answer> =>
    retries.run(() => {
      const exchange = start(method, key, range === undefined ? {} : { range });
      exchange.request.end();
      return exchange.answer(alsoAllowed);
    });

  async function get(key: string, wanted?: ByteRange): Promise<Readable> {
    const range = wanted && parseByteRange(wanted);
    // HTTP has no way to ask for no bytes.
    if (range && range.start === range.end) return Readable.from([], { objectMode: false });
    const endsAt = async (start: number): Promise<boolean> => {
      const { response } = await ask('GET', key, formatRange({ start, end: start + 1 }), 416);
      return response.destroy().statusCode === 416;
    };
    return bodyOfRange(await ask('GET', key, range && formatRange(range)), range, endsAt);
  }
  const getByHeader: GetByHeader = async (key, header, size) =>
    lawfulPart(await ask('GET', key, header, 416), header, size);

  async function put(key: string, body: AnyReadable, size: number): Promise<void> {
    const length = parseSize('size', size);
    const type = given['content-type'] ?? 'application/octet-stream';
    // A bad key is refused before the body is touched.
    encodeKey(key);
    const sender = new BodySender(body, length);
    const attempt = (): Promise<void> =>
      upload(start('PUT', key, { 'content-type': type, 'content-length': length }), sender);
    await retries.run(attempt, sender).finally(() => sender.release());
  }

  return {
    put: withTraits({ guardsSource: true, guardsSize: true }, put),
    get: withTraits({ getByHeader }, get),
    delete: async (key) => finished((await ask('DELETE', key)).response.resume()),

    close() {
      retries.cancelWaits();
      agent.destroy();
    },
  };
}

async function upload(exchange: Exchange, sender: BodySender): Promise<void> {
  const answered = exchange.answer().then(({ response }) => finished(response.resume()));
  try {
    await Promise.all([answered, sender.sendTo(exchange.request)]);
  } catch (error) {
    exchange.request.destroy();
    // Once there is an answer, its status says more than the broken connection behind it.
    await answered.catch((refusal: { code?: unknown }) => {
      if (refusal.code === 'ERR_HTTP_STATUS') throw refusal as Error;
    });
    throw error;
  }
}

/** Slashes stay, so a key may have folders. It can never lead out of the base URL. */
function encodeKey(key: string): string {
  const segments = validateString('key', key).split('/');
  if (/\p{Cs}/u.test(key) || segments.some((segment) => /^\.{0,2}$/.test(segment))) {
    throw invalidValue(
      'key',
      key,
      "well-formed text in which no part between slashes is empty, '.' or '..'",
    );
  }
  return segments.map(encodeURIComponent).join('/');
}

function parseByteRange(range: ByteRange): ByteRange {
  const start = parseSize('range.start', range.start);
  const end = parseSizeOrEndless('range.end', range.end);
  if (end < start) throw invalidValue('range.end', end, `at least start (${formatNumber(start)})`);
  return { start, end };
}

export function parseHeaders(
  headers: NonNullable<HttpStoreOptions['headers']>,
): http.OutgoingHttpHeaders {
  if (typeof headers !== 'object') throw invalidType('headers', headers, 'an object or a Headers');
  const entries = hasMethod(headers, Symbol.iterator)
    ? [...(headers as Iterable<[string, string]>)]
    : (Object.entries(headers) as [string, string][]);
  for (const [name, value] of entries) {
    http.validateHeaderName(name);
    http.validateHeaderValue(name, value);
  }
  return Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), value]));
}
