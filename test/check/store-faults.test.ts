// Stores with one plain fault each.
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { checkStore } from 'streamproof';
import t from 'tap';
import { namesOf, outcomeOf } from '../support/checking';
import { never, rejection } from '../support/outcomes';
import { memoryStore, piecesOf, SMALL } from '../support/stores';

const PART = SMALL.partSize;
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
const refuse = (): never => {
  throw new Error('refused');
};

const FAULTS: [check: string, fault: string, change: unknown, shown: RegExp, options?: object][] = [
  ['baseline', 'keeps text', keeping((bytes) => Buffer.from(String(bytes))), /is wrong/],
  [
    'baseline',
    'resolves before it has read',
    ({ put }) => ({
      put: async (...args) => void setTimeout(() => put(...args).catch(String), 200),
    }),
    /put resolves before the object is stored/,
  ],
  ['baseline', 'never settles', () => ({ put: () => never }), /had read 0 of 10,007/, { timeout }],
  [
    'baseline',
    'never ends a get',
    ({ get }) => ({ get: (key) => get(key).pipe(new PassThrough(), { end: false }) }),
    /had given 10,007 bytes, and never ended/,
    { timeout },
  ],
  ['baseline', 'gets no stream', () => ({ get: () => undefined }), /get of 10,007 bytes failed/],
  ['sizes', 'refuses an empty body', keeping((b) => (b.length ? b : refuse())), /size of 0 bytes/],
  [
    'sizes',
    'loses a last part that is full',
    keeping((bytes) => (bytes.length % PART ? bytes : bytes.subarray(0, -PART))),
    /size of 40,000 bytes/,
  ],
  ['sizes', 'has a limit', keeping((bytes) => bytes.subarray(0, 54_321)), /size of 54,322 bytes/],
  [
    'sizes',
    'misses an end that comes after a whole part is done',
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
  ['ranges', 'ignores them', ranging(() => undefined), /extra bytes/],
  ['ranges', 'includes the end', ranging((r) => ({ ...r, end: r.end + 1 })), /extra bytes/],
  ['ranges', 'takes 0 for no end', ranging((r) => (r.end > 1 ? r : undefined)), /bytes=0-0/],
  [
    'ranges',
    'stops at the bound of a part',
    ranging(({ start, end }) => ({ start, end: start < PART ? Math.min(end, PART) : end })),
    /from 39,900 to 40,100/,
  ],
  [
    'ranges',
    'refuses one past the end',
    ranging((range, { length }) => (range.end > length ? refuse() : range)),
    /runs past the end/,
  ],
  [
    'ranges',
    'gives everything for an empty one',
    ranging((range) => (range.end > range.start ? range : undefined)),
    /no bytes or an error/,
    { thorough: true },
  ],
  [
    'overwrite',
    'leaves the old tail',
    keeping((bytes, old = bytes) => Buffer.concat([bytes, old.subarray(bytes.length)])),
    /over an object of 10,007 bytes[^]*another put to the same key/,
  ],
  ['overwrite', 'keeps the first', keeping((bytes, old) => old ?? bytes), /the same key/],
  [
    'isolation',
    'shares a draft between uploads',
    ({ objects }) => {
      const draft = Buffer.alloc(SMALL.maxSize);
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
    collecting(() => {}),
    /source fails after 5,003 of 10,007 bytes, it hangs/,
    { timeout },
  ],
  [
    'source-error',
    'swallows the error of a multipart upload',
    collecting((body, resolve, reject, size) => body.on('error', size > PART ? resolve : reject)),
    /of 80,800 bytes, put resolves/,
  ],
  [
    'source-error',
    'keeps its lock',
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
    collecting((body, _, reject) =>
      body.on('error', (error) => (reject(error), void Promise.reject(error))),
    ),
    /crash the process/,
  ],
  [
    'source-close',
    'listens only for errors',
    collecting((body, _, reject) => body.on('error', reject)),
    /hangs[^]*nothing listens/,
    { timeout },
  ],
  [
    'source-close',
    'takes a close for the end',
    collecting((body, resolve) => body.on('close', resolve)),
    /put resolves/,
  ],
  ['short-source', 'does not count', keeping((bytes) => bytes), /after 10,006 of 10,007 bytes/],
  [
    'atomic',
    'writes in place',
    ({ objects }) => ({
      async put(key, body) {
        objects.set(key, Buffer.alloc(0));
        for await (const chunk of body) objects.set(key, Buffer.concat([objects.get(key), chunk]));
      },
    }),
    /neither the old object nor none/,
  ],
];

for (const [check, fault, change, shown, more] of FAULTS) {
  t.test(`${check}: a store that ${fault}`, async (t) => {
    const call = (options) => rejection(checkStore(() => memoryStore(change), options));
    const { failures } = await call({ ...SMALL, ...more, only: check as never, seed: 3 });
    t.same(namesOf(failures), [check]);
    t.match(failures[0].message, shown);
    const again = await call({ ...more, replay: failures[0].replay });
    t.match(again.failures, [{ check, replay: failures[0].replay, message: shown }], 'it replays');
  });
}

t.test('one fault fails one check, and after a hang the others go on', async (t) => {
  const change = ({ put }) => ({ put: (key, body, size) => (size ? put(key, body, size) : never) });
  const error = await rejection(checkStore(() => memoryStore(change), { ...SMALL, timeout }));
  t.same(namesOf(error.failures), ['sizes']);
  t.match(outcomeOf(error, 'overwrite'), { status: 'passed', notes: [/of 0 bytes fails/] });
  t.match(outcomeOf(error, 'source-close'), { status: 'passed' });
});

t.test('memory finds a store that holds the object', async (t) => {
  const { failures } = await rejection(checkStore(memoryStore, { replay: `v2:memory:${2 ** 24}` }));
  t.match(failures, [{ check: 'memory', message: /holds \d\d MiB in memory by the end of a put/ }]);
});
