// Stores with one plain fault each, in the form of stages.js. A third item says what is found.
const { closeSync, openSync } = require('node:fs');
const { PassThrough, Readable } = require('node:stream');
const { buffer, piecesOf, storeCase } = require('./store-case');

const PART = 40_000;
/** For the stores that hang. All their work is in memory, so they are never merely slow. */
const timeout = 100;

const keeping =
  (alter) =>
  ({ objects }) => ({
    put: async (key, body) => objects.set(key, alter(await buffer(body), objects.get(key))),
  });
const ranging =
  (alter) =>
  ({ get, bytesOf }) => ({ get: (key, range) => get(key, range && alter(range, bytesOf(key))) });
/** `listen` says how the put hears of its body's fate. */
const collecting =
  (listen) =>
  ({ objects }) => ({
    async put(key, body, size) {
      const chunks = [];
      body.on('data', (chunk) => chunks.push(chunk));
      await new Promise((resolve, reject) =>
        listen(body.on('end', resolve), resolve, reject, size),
      );
      objects.set(key, Buffer.concat(chunks));
    },
  });
const refuse = () => {
  throw new Error('refused');
};

const FAULTS = [
  [
    'baseline',
    'keeps text',
    'wrong-bytes',
    keeping((bytes) => Buffer.from(String(bytes))),
    /is wrong/,
  ],
  [
    'baseline',
    'resolves before it has read',
    'early-put',
    ({ put }) => ({
      put: async (...args) => void setTimeout(() => put(...args).catch(String), 200),
    }),
    /put resolves before the object is stored/,
  ],
  [
    'baseline',
    'never settles',
    'store-hang',
    () => ({ put: () => new Promise(() => {}) }),
    /had read 0 of 10,007/,
    { timeout },
  ],
  [
    'baseline',
    'never ends a get',
    'store-hang',
    ({ get }) => ({ get: (key) => get(key).pipe(new PassThrough(), { end: false }) }),
    /had given 10,007 bytes, and never ended/,
    { timeout },
  ],
  [
    'baseline',
    'gets no stream',
    'get-error',
    () => ({ get: () => undefined }),
    /get of 10,007 bytes failed/,
  ],
  [
    'sizes',
    'refuses an empty body',
    'put-error',
    keeping((b) => (b.length ? b : refuse())),
    /size of 0 bytes/,
  ],
  [
    'sizes',
    'loses a last part that is full',
    'wrong-bytes',
    keeping((bytes) => (bytes.length % PART ? bytes : bytes.subarray(0, -PART))),
    /size of 40,000 bytes/,
  ],
  [
    'sizes',
    'has a limit',
    'wrong-bytes',
    keeping((bytes) => bytes.subarray(0, 54_321)),
    /size of 54,322 bytes/,
  ],
  [
    'sizes',
    'misses an end that comes after a whole part is done',
    'store-hang',
    ({ objects }) => ({
      put: (key, body) =>
        new Promise((resolve) => {
          let bytes = Buffer.alloc(0);
          const finish = () => resolve(objects.set(key, bytes));
          body.on('end', () => bytes.length !== PART && finish());
          body.on('data', (chunk) => {
            bytes = Buffer.concat([bytes, chunk]);
            if (bytes.length === PART) setImmediate(() => body.readableEnded && finish());
          });
        }),
    }),
    /40,000 bytes, from a source that ends after the store has gone idle, it hangs/,
    { timeout },
  ],
  ['ranges', 'ignores them', 'wrong-bytes', ranging(() => undefined), /extra bytes/],
  [
    'ranges',
    'includes the end',
    'wrong-bytes',
    ranging((r) => ({ ...r, end: r.end + 1 })),
    /extra bytes/,
  ],
  [
    'ranges',
    'takes 0 for no end',
    'wrong-bytes',
    ranging((r) => (r.end > 1 ? r : undefined)),
    /bytes=0-0/,
  ],
  [
    'ranges',
    'stops at the bound of a part',
    'wrong-bytes',
    ranging(({ start, end }) => ({ start, end: start < PART ? Math.min(end, PART) : end })),
    /from 39,900 to 40,100/,
  ],
  [
    'ranges',
    'refuses one past the end',
    'get-error',
    ranging((range, { length }) => (range.end > length ? refuse() : range)),
    /runs past the end/,
  ],
  [
    'ranges',
    'gives everything for an empty one',
    'wrong-bytes',
    ranging((range) => (range.end > range.start ? range : undefined)),
    /no bytes or an error/,
    { thorough: true },
  ],
  [
    'overwrite',
    'leaves the old tail',
    'wrong-bytes',
    keeping((bytes, old = bytes) => Buffer.concat([bytes, old.subarray(bytes.length)])),
    /over an object of 10,007 bytes[^]*another put to the same key/,
  ],
  [
    'overwrite',
    'keeps the first',
    'wrong-bytes',
    keeping((bytes, old) => old ?? bytes),
    /the same key/,
  ],
  [
    'isolation',
    'shares a draft between uploads',
    'wrong-bytes',
    ({ objects }) => {
      const draft = Buffer.alloc(100_000);
      return {
        async put(key, body) {
          let length = 0;
          for await (const chunk of body) length += chunk.copy(draft, length);
          objects.set(key, Buffer.from(draft.subarray(0, length)));
        },
      };
    },
    /2 uploads at once[^]*those of another key, 'streamproof-\w+-\d+'/,
  ],
  [
    'slow-consumer',
    'reuses the buffer of a get',
    'wrong-bytes',
    ({ bytesOf }) => ({
      async *get(key) {
        const shared = Buffer.alloc(4096);
        for (const piece of piecesOf(bytesOf(key))) yield shared.subarray(0, piece.copy(shared));
      },
    }),
    /is wrong/,
  ],
  [
    'slow-consumer',
    'drops what its reader is not ready for',
    'wrong-bytes',
    ({ bytesOf }) => ({
      get(key) {
        const output = new Readable({ read() {}, highWaterMark: 16_384 });
        const pieces = piecesOf(bytesOf(key));
        const next = () => {
          const { value = null } = pieces.next();
          if (!value || output.readableLength < 16_384) output.push(value);
          if (value) setImmediate(next);
        };
        setImmediate(next);
        return output;
      },
    }),
    /is wrong/,
  ],
  [
    'source-error',
    'does not listen',
    'store-hang',
    collecting(() => {}),
    /source fails after 5,003 of 10,007 bytes, it hangs/,
    { timeout },
  ],
  [
    'source-error',
    'swallows the error of a multipart upload',
    'put-resolves',
    collecting((body, resolve, reject, size) => body.on('error', size > PART ? resolve : reject)),
    /of 80,800 bytes, put resolves/,
  ],
  [
    'source-error',
    'keeps its lock',
    'put-error',
    ({ put }) => {
      const locked = new Set();
      return {
        async put(key, body, size) {
          if (locked.has(key)) refuse();
          locked.add(key);
          await put(key, body, size);
          locked.delete(key);
        },
      };
    },
    /in a retry after/,
  ],
  [
    'source-error',
    'leaves a rejection unhandled',
    'escape',
    collecting((body, _, reject) =>
      body.on('error', (error) => (reject(error), void Promise.reject(error))),
    ),
    /crash the process/,
  ],
  [
    'source-close',
    'listens only for errors',
    'store-hang',
    collecting((body, _, reject) => body.on('error', reject)),
    /hangs[^]*nothing listens/,
    { timeout },
  ],
  [
    'source-close',
    'takes a close for the end',
    'put-resolves',
    collecting((body, resolve) => body.on('close', resolve)),
    /put resolves/,
  ],
  [
    'short-source',
    'does not count',
    'put-resolves',
    keeping((bytes) => bytes),
    /after 10,006 of 10,007 bytes/,
  ],
  [
    'atomic',
    'writes in place',
    'not-atomic',
    ({ objects }) => ({
      async put(key, body) {
        objects.set(key, Buffer.alloc(0));
        for await (const chunk of body) objects.set(key, Buffer.concat([objects.get(key), chunk]));
      },
    }),
    /neither the old object nor none/,
  ],
  [
    'sizes',
    'resolves before a multipart upload is complete',
    'early-put',
    ({ objects }) => ({
      async put(key, body) {
        const bytes = await buffer(body);
        objects.set(key, bytes.subarray(0, PART));
        if (bytes.length > PART) setTimeout(() => objects.set(key, bytes), 150);
      },
    }),
    /^put of 40,001 bytes resolved too early/,
  ],
  [
    'baseline',
    'gives other bytes in its first get',
    'wrong-bytes',
    ({ get }, seen = new Set()) => ({
      get: (key) => (seen.has(key) ? get(key) : (seen.add(key), Readable.from(['x']))),
    }),
    /^get of 10,007 bytes/,
  ],
  [
    'source-error',
    'asks its source whether it has failed',
    'put-resolves',
    collecting((body, resolve, reject) =>
      body.on('close', () => (body.errored ? reject(body.errored) : resolve())),
    ),
    /a source with no closed or errored fails/,
    { thorough: true },
  ],
  [
    'source-close',
    'is still tidying up when the retry comes',
    'put-error',
    ({ put }, cleaning = new Set()) => ({
      put: async (key, ...args) =>
        cleaning.has(key)
          ? refuse()
          : put(key, ...args).catch((error) => {
              cleaning.add(key);
              setTimeout(() => cleaning.delete(key), 250);
              throw error;
            }),
    }),
    /in a retry after/,
  ],
  [
    'slow-consumer',
    'keeps the lock of a reader that has left',
    'get-error',
    ({ get }, locked = new Set()) => ({
      get(key) {
        if (locked.has(key)) refuse();
        return get(key).once('close', function () {
          if (!this.readableEnded) locked.add(key);
        });
      },
    }),
    /readers that leave early/,
  ],
  [
    'leaks',
    'keeps a file open when its reader leaves',
    'store-leak',
    ({ get }) => ({
      get(key) {
        const fd = openSync(__filename);
        return get(key).on('end', () => closeSync(fd));
      },
    }),
    /takes one chunk and leaves, it leaks: \d+ files \(.*stores.js\)/,
  ],
];

module.exports = Object.fromEntries(
  FAULTS.map(([check, fault, code, change, shown, options]) => [
    `${check}: a store that ${fault}`,
    [...storeCase(check, change, options), { code, shown }],
  ]),
);
