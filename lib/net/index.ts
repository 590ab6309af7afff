// The entry `streamproof/net`. Node only.
export type { ByteRange, Store } from '../ports/store';
export type { ProxyConnection } from './connection';
export { type HttpStore, httpStore, type HttpStoreOptions } from './http-store';
export { proxy, type ProxyOptions, type StagesFor, type TestProxy } from './proxy';
export { serve, type ServedRequest, type TestServer } from './serve';
