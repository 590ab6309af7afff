// Stores with one fault, in the form of stages.js.
const { Readable } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { piecesOf, storeCase } = require('./store-case');

const timeout = 100;

const keeping =
  (alter) =>
  ({ objects }) => ({
    put: async (key, body) => objects.set(key, alter(await buffer(body), objects.get(key))),
  });
const ranging =
  (alter) =>
  ({ get }) => ({ get: (key, range) => get(key, range && alter(range)) });
const listening =
  (listen) =>
  ({ objects }) => ({
    async put(key, body) {
      const chunks = [];
      body.on('data', (chunk) => chunks.push(chunk));
      await new Promise((resolve) => listen(body.on('end', resolve), resolve));
      objects.set(key, Buffer.concat(chunks));
    },
  });

module.exports = {
  'it keeps text': storeCase('baseline', ({ objects }) => ({
    get: (key) => new Response(String(objects.get(key))),
  })),
  'it has a limit': storeCase(
    'sizes',
    keeping((bytes) => bytes.subarray(0, 54_321)),
  ),
  'it misses a late end': storeCase(
    'sizes',
    ({ put }) => ({
      put(key, body, size) {
        let last;
        const isLate = new Promise((done) => {
          body.on('data', () => setImmediate(() => (last = 0))).on('end', () => done(last === 0));
          body.on('data', () => (last = 1));
        });
        return put(key, body, size).then(async () => (await isLate) && new Promise(() => {}));
      },
    }),
    { timeout },
  ),
  'it includes the end': storeCase(
    'ranges',
    ranging((range) => ({ ...range, end: range.end + 1 })),
  ),
  'it takes 0 for no end': storeCase(
    'ranges',
    ranging((range) => (range.end > 1 ? range : undefined)),
  ),
  'it gives all for an empty range': storeCase(
    'ranges',
    ranging((range) => (range.end > range.start ? range : undefined)),
    { thorough: true },
  ),
  'it keeps the first': storeCase(
    'overwrite',
    keeping((bytes, old) => old ?? bytes),
  ),
  'it shares a draft': storeCase('isolation', ({ objects }) => {
    const draft = Buffer.alloc(100_000);
    return {
      async put(key, body) {
        let length = 0;
        for await (const chunk of body) length += chunk.copy(draft, length);
        objects.set(key, Buffer.from(draft.subarray(0, length)));
      },
    };
  }),
  'it reuses a buffer': storeCase('slow-consumer', ({ objects }) => ({
    async *get(key) {
      const shared = Buffer.alloc(4096);
      for (const piece of piecesOf(objects.get(key))) yield shared.subarray(0, piece.copy(shared));
    },
  })),
  'it drops what must wait': storeCase('slow-consumer', ({ objects }) => ({
    get(key) {
      const output = new Readable({ read() {} });
      const pieces = piecesOf(objects.get(key));
      const next = () => {
        const { value = null } = pieces.next();
        if (!value || output.readableLength < 16_384) output.push(value);
        if (value) setImmediate(next);
      };
      setImmediate(next);
      return output;
    },
  })),
  'it does not listen': storeCase(
    'source-error',
    listening(() => {}),
    { timeout },
  ),
  'it keeps its lock': storeCase('source-error', ({ put }) => {
    const locked = new Set();
    return {
      async put(key, body, size) {
        if (locked.has(key)) throw new Error('locked');
        locked.add(key);
        await put(key, body, size);
        locked.delete(key);
      },
    };
  }),
  'it takes a close for the end': storeCase(
    'source-close',
    listening((body, done) => body.on('close', done)),
  ),
  'it does not count': storeCase(
    'short-source',
    keeping((bytes) => bytes),
  ),
  'it writes in place': storeCase('atomic', ({ objects }) => ({
    async put(key, body) {
      objects.set(key, Buffer.alloc(0));
      for await (const chunk of body) objects.set(key, Buffer.concat([objects.get(key), chunk]));
    },
  })),
};
