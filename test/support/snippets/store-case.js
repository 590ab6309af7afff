const { Readable } = require('node:stream');

/** Unlike that of node:stream/consumers, it starts no I/O, for which a check would wait. */
const buffer = async (body) => Buffer.concat(await body.toArray());

function* piecesOf(bytes) {
  for (let at = 0; at < bytes.length; at += 4096) yield bytes.subarray(at, at + 4096);
}

/** A case of a store in memory. `change` gives the methods that the broken one has of its own. */
function storeCase(only, change, options) {
  const makeStore = (isBroken) => {
    const objects = new Map();
    const bytesOf = (key, range) => {
      if (!objects.has(key)) throw new Error('no such key');
      return objects.get(key).subarray(range?.start, range?.end);
    };
    const store = {
      async put(key, body, size) {
        const bytes = await buffer(body);
        if (bytes.length !== size) throw new Error('the body is not of its size');
        objects.set(key, bytes);
      },
      get: (key, range) => Readable.from(piecesOf(bytesOf(key, range)), { objectMode: false }),
      delete: (key) => objects.delete(key),
    };
    return { ...store, ...(isBroken && change({ ...store, objects, bytesOf })) };
  };
  return [
    { call: 'checkStore', only, partSize: 40_000, maxSize: 100_000, ...options },
    (isBroken) => ({ makeStore: () => makeStore(isBroken) }),
  ];
}

module.exports = { buffer, piecesOf, storeCase };
