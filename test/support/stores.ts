// Stores for the tests of checkStore.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { httpServer } from './net';

/** Small parts, so that a call moves little. */
export const SMALL = { partSize: 40_000, maxSize: 100_000 };

export function* piecesOf(bytes, size = 4096) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** A correct store. `change` gives the methods that replace its own. */
export function memoryStore(change?) {
  const objects = new Map();
  const bytesOf = (key, range?) => {
    if (!objects.has(key)) throw new Error('no such key');
    return objects.get(key).subarray(range?.start, range?.end);
  };
  const store = {
    objects,
    bytesOf,
    async put(key, body, size) {
      const bytes = await buffer(body);
      if (bytes.length !== size) throw new Error('the body is not of its size');
      objects.set(key, bytes);
    },
    get: (key, range?) => Readable.from(piecesOf(bytesOf(key, range)), { objectMode: false }),
    delete: (key) => objects.delete(key),
  };
  return { ...store, ...change?.(store) };
}

/** Writes under another name, and renames that once it is whole. */
export const fileStore = (folder) => ({
  async put(key, body, size) {
    const draft = join(folder, `${key}.draft`);
    try {
      await pipeline(body, fs.createWriteStream(draft));
      if (fs.statSync(draft).size !== size) throw new Error('the body is not of its size');
      fs.renameSync(draft, join(folder, key));
    } finally {
      fs.rmSync(draft, { force: true });
    }
  },
  get: (key, range?) =>
    fs.createReadStream(join(folder, key), range && { start: range.start, end: range.end - 1 }),
  delete: (key) => fs.promises.unlink(join(folder, key)),
});

/** Gives the URL of a server on loopback that keeps its objects in `store`. */
export const storeServer = (t, store, onRequest?) =>
  httpServer(t, async (request, response) => {
    const { method, url: key, headers } = request;
    onRequest?.(request);
    try {
      if (method === 'PUT') await store.put(key, request, Number(headers['content-length']));
      if (method === 'DELETE') store.delete(key);
      if (method !== 'GET') return response.end();
      const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(headers.range) ?? [];
      if (!first) return response.end(await store.bytesOf(key));
      const { length } = await store.bytesOf(key);
      const [start, end] = [Number(first), Math.min(Number(last) + 1, length)];
      if (start >= length) return response.writeHead(416).end();
      const part = await store.bytesOf(key, { start, end });
      response.writeHead(206, { 'content-range': `bytes ${start}-${end - 1}/${length}` }).end(part);
    } catch {
      response.writeHead(404).end();
    }
  });
