import * as http from 'node:http';
import * as https from 'node:https';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { invalidType, invalidValue } from '../options/errors';
import { formatNumber } from '../options/show';
import { parseSize, parseSizeOrEndless } from '../options/size';
import { hasMethod, validateOptions, validateString } from '../options/validate';
import type { AnyReadable } from '../ports/port';
import type { ByteRange, Store } from '../ports/store';
import { checkRange, checkStatus, responseTo } from './http-response';
import { formatRange } from './ranges';
import { sendBody } from './send-body';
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

interface Exchange {
  request: http.ClientRequest;
  /** What messages call it. It has no password and no query, which may hold a secret. */
  label: string;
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

  function start(method: string, key: string, own?: http.OutgoingHttpHeaders): Exchange {
    const path = base.pathname.replace(/\/?$/, '/') + encodeKey(key);
    const settings = { method, agent, path: path + base.search, headers: { ...shared, ...own } };
    return { request: client.request(base, settings), label: `${method} ${base.origin}${path}` };
  }

  return {
    async put(key, body, size) {
      const length = parseSize('size', size);
      const { request, label } = start('PUT', key, { 'content-length': length });
      const responding = responseTo(request);
      // Once there is an answer, its status says more than the broken connection behind it.
      let answer: Promise<void> | undefined;
      const answered = responding.then((response) => (answer = readAnswer(response, label)));
      try {
        await Promise.all([answered, sendBody(request, body, length)]);
      } catch (error) {
        request.destroy();
        await answer?.catch((refusal: { code?: unknown }) => {
          if (refusal.code === 'ERR_HTTP_STATUS') throw refusal as Error;
        });
        throw error;
      }
    },

    async get(key, wanted) {
      const range = wanted && parseByteRange(wanted);
      // HTTP has no way to ask for no bytes.
      if (range && range.start === range.end) return Readable.from([], { objectMode: false });
      const { request, label } = start('GET', key, range && { range: formatRange(range) });
      const response = await responseTo(request.end());
      await checkStatus(response, label);
      checkRange(response, label, range);
      return response;
    },

    async delete(key) {
      const { request, label } = start('DELETE', key);
      await readAnswer(await responseTo(request.end()), label);
    },

    close: () => agent.destroy(),
  };
}

async function readAnswer(response: http.IncomingMessage, label: string): Promise<void> {
  await checkStatus(response, label);
  await finished(response.resume());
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

function parseHeaders(headers: NonNullable<HttpStoreOptions['headers']>): http.OutgoingHttpHeaders {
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
