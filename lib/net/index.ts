// The entry `streamproof/net`. Node only. Like lib/index.ts, it stands above every folder.
import type * as Checks from '../check/http';
import { TransformCheckError } from '../check/report/error';
import { lazy, once } from '../options/lazy';

export type { ByteRange, Store } from '../ports/store';
export type { ProxyConnection } from './connection';
export { type HttpStore, httpStore, type HttpStoreOptions } from './http-store';
export { proxy, type ProxyOptions, type StagesFor, type TestProxy } from './proxy';
export { serve, type ServedRequest, type TestServer } from './serve';
export type { CheckDownloadRouteOptions, CheckUploadRouteOptions } from '../check/http';
export type { CheckDownloadClientOptions } from '../check/http';
export type { DownloadClient } from '../check/http/client/subject';
export type { DownloadData } from '../check/http/download/data';

const checks = once(() => require('../check/http') as typeof Checks);
const check = <Name extends keyof typeof Checks>(name: Name): (typeof Checks)[Name] =>
  lazy(checks, name, TransformCheckError);

export const checkUploadRoute: typeof Checks.checkUploadRoute = check('checkUploadRoute');
export const checkDownloadRoute: typeof Checks.checkDownloadRoute = check('checkDownloadRoute');
export const checkDownloadClient: typeof Checks.checkDownloadClient = check('checkDownloadClient');
