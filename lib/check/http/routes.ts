// The calls that check a route.
import { METHODS } from 'node:http';
import { parseHeaders } from '../../net/http-store';
import { invalidType, invalidValue } from '../../options/errors';
import {
  validateFunction,
  validateKeyword,
  validateOptions,
  validateString,
} from '../../options/validate';
import type { CheckResult } from '../report/error';
import { HTTP_OPTIONS, type HttpCheckOptions, runHttpCall } from './call';
import { DOWNLOAD_CHECKS } from './download/checks/list';
import { downloadLines } from './download/lines';
import { DownloadSubject, type MakeDownloadHandler } from './download/subject';
import type { RequestOptions } from './site';
import { UPLOAD_CHECKS } from './upload/checks/list';
import { uploadLines } from './upload/lines';
import type { ReadBack } from './upload/saved';
import { type MakeUploadHandler, UploadSubject } from './upload/subject';

export interface CheckDownloadRouteOptions extends HttpCheckOptions {
  /** The path of each request, with any query. By default `/` for an upload, and `/${name}` for a download. */
  path?: string;
  /** Sent with every request, such as `authorization`. */
  headers?: Record<string, string | number | string[]> | Iterable<[string, string]>;
}

export interface CheckUploadRouteOptions extends CheckDownloadRouteOptions {
  /** The file goes in this field of a multipart form. Without it, the file is the body. */
  field?: string;
  /** POST for a form, and otherwise PUT. */
  method?: string;
  /** Gives the saved bytes, as anything readable. By default, the file that was added to `folder`. */
  readBack?: ReadBack;
}

/** The checker decides how each body is framed. */
const OWN_HEADERS = ['content-length', 'transfer-encoding', 'expect', 'range', 'if-range'];
const UPLOAD_METHODS = METHODS.filter(
  (name) => !['GET', 'HEAD', 'CONNECT', 'TRACE'].includes(name),
);

/**
 * Uploads files to a route, as good clients and bad ones do, and reads them back. Rejects with a
 * `TransformCheckError`. Its servers and folders are gone afterwards, however it ends.
 */
export async function checkUploadRoute(
  makeHandler: MakeUploadHandler | string | URL,
  options?: CheckUploadRouteOptions,
): Promise<CheckResult> {
  const isUrl = typeof makeHandler === 'string' || makeHandler instanceof URL;
  const make = isUrl ? () => makeHandler : validateMaker(makeHandler, '({ folder }) => handler');
  const known = [...HTTP_OPTIONS, 'path', 'headers', 'field', 'method', 'readBack'] as const;
  const given = validateOptions(options, known);
  const { field, method = field === undefined ? 'PUT' : 'POST', readBack } = given;
  if (field !== undefined && !validateString('field', field)) {
    throw invalidValue('field', field, 'the name of a field');
  }
  const own = {
    ...parseRequest(given),
    field,
    method: validateKeyword('method', method, UPLOAD_METHODS),
    readBack: readBack === undefined ? undefined : validateFunction('readBack', readBack),
  };
  return runHttpCall<UploadSubject>(
    {
      checks: UPLOAD_CHECKS,
      makeSubject: (session, settings) => new UploadSubject(session, settings, make, own),
      linesFor: uploadLines,
    },
    given,
  );
}

/**
 * Downloads from a route, with unkind clients and failing sources. Rejects with a
 * `TransformCheckError`. Its servers and folders are gone afterwards, however it ends.
 */
export async function checkDownloadRoute(
  makeHandler: MakeDownloadHandler,
  options?: CheckDownloadRouteOptions,
): Promise<CheckResult> {
  validateMaker(makeHandler, '(data) => handler');
  const given = validateOptions(options, [...HTTP_OPTIONS, 'path', 'headers']);
  const own = parseRequest(given);
  return runHttpCall<DownloadSubject>(
    {
      checks: DOWNLOAD_CHECKS,
      makeSubject: (session, settings) => new DownloadSubject(session, settings, makeHandler, own),
      linesFor: downloadLines,
    },
    given,
  );
}

/** A listener is a function too, and has two parameters or more. */
function validateMaker<Maker>(maker: Maker, example: string): Maker {
  if (typeof maker === 'function' && maker.length < 2) return maker;
  throw invalidType('makeHandler', maker, `a function that gives the handler, ${example}`);
}

function parseRequest({ path, headers = {} }: CheckDownloadRouteOptions): RequestOptions {
  const fields = Object.entries(parseHeaders(headers)).map(([name, value]) => {
    if (OWN_HEADERS.includes(name)) {
      throw invalidValue('each name in headers', name, `none of ${OWN_HEADERS.join(', ')}`);
    }
    return [name, [value].flat().join(name === 'cookie' ? '; ' : ', ')] as const;
  });
  const text = path === undefined ? undefined : validateString('path', path).trim();
  if (text && /^\w+:\/\//.test(text)) throw invalidValue('path', path, "a path, such as '/files'");
  return { path: text?.replace(/^\/?/, '/'), headers: Object.fromEntries(fields) };
}
