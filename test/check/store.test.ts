// Correct stores, and the manners of the call.
import * as fs from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkStore } from 'streamproof';
import { httpStore } from 'streamproof/net';
import t from 'tap';
import { outcomeOf } from '../support/checking';
import { never, rejection } from '../support/outcomes';
import { fileStore, memoryStore, piecesOf, SMALL, storeServer } from '../support/stores';

/** An eighth of the usual size. */
const MEMORY = { replay: `v2:memory:${2 ** 24}` };

const unpassed = ({ checks }) =>
  checks.filter(({ status }) => status !== 'passed').map(({ name }) => name);
const giving = (make) =>
  memoryStore(({ bytesOf }) => ({ get: (key, range) => make(bytesOf(key, range)) }));

t.test('correct stores of every make pass, with their claims', async (t) => {
  const folder = t.testdir();
  const warnings = t.capture(process, 'emitWarning');
  let queue: Promise<unknown> = Promise.resolve();
  const stores = {
    files: fileStore(folder),
    memory: memoryStore(),
    http: httpStore(await storeServer(t, memoryStore())),
    'a Web stream': giving((bytes) => Readable.toWeb(Readable.from(piecesOf(bytes)))),
    'a Web byte stream': giving(async (bytes) => new Blob([bytes]).stream()),
    'a generator': giving(async function* (bytes) {
      yield* piecesOf(bytes);
    }),
    'one put at a time': memoryStore(({ put }) => ({
      put: (...args) => (queue = queue.catch(String).then(() => put(...args))),
    })),
    'a late start': memoryStore(({ put, get }) => ({
      put: (...args) => sleep(3).then(() => put(...args)),
      get: (key, range) => sleep(1).then(() => get(key, range)),
    })),
  };
  await Promise.all(
    Object.entries(stores).map(async ([name, store]) => {
      const options = {
        ...SMALL,
        thorough: name === 'memory',
        also: ['short-source', 'atomic'] as const,
      };
      t.same(unpassed(await checkStore(async () => store, options)), ['memory'], name);
    }),
  );
  t.same([fs.readdirSync(folder), stores.memory.objects.size], [[], 0], 'nothing is left');
  t.same(warnings(), []);
});

t.test('memory passes files, unless a get does not wait for its reader', async (t) => {
  const store = fileStore(t.testdir());
  t.match(outcomeOf(await checkStore(() => store, MEMORY), 'memory'), {
    status: 'passed',
  });
  const get = (key) => {
    const output = new PassThrough();
    store
      .get(key)
      .on('data', (chunk) => output.write(chunk))
      .on('end', () => output.end());
    return output;
  };
  const { failures } = await rejection(checkStore(() => ({ ...store, get }), MEMORY));
  t.match(failures, [{ check: 'memory', message: /while the reader of a get pauses/ }]);
});

t.test('sizes tries each bound and its neighbours, under plain keys of its own', async (t) => {
  const seen = async (options) => {
    const puts = new Map();
    const spy = ({ put }) => ({
      put: (key, body, size) => (puts.set(key, size), put(key, body, size)),
    });
    await checkStore(() => memoryStore(spy), options);
    return puts;
  };
  const puts = await seen({ only: 'sizes', partSize: 1000, maxSize: '1MiB' });
  t.same(
    [...new Set(puts.values())].slice(1),
    [0, 1, 999, 1000, 1001, 1999, 2000, 2001, 65_535, 65_536, 65_537, 1_048_575, 1_048_576],
  );
  const [other] = (await seen({ only: 'baseline' })).keys();
  t.match(other, /^[a-z\d-]+$/);
  t.notOk(puts.has(other));
});

t.test('it deletes and closes on every way out', async (t) => {
  const reason = new Error('enough');
  const ways = {
    'a pass': [() => ({}), undefined],
    'a failure': [() => ({ get: () => Readable.from(['x']) }), { code: 'ERR_TRANSFORM_CHECK' }],
    'an abort in a put': [
      ({ put }, controller) => ({
        put: (...args) => put(...args).then(() => (controller.abort(reason), sleep(5))),
      }),
      { name: 'AbortError', cause: reason },
    ],
    'an abort in a get': [
      (_, controller) => ({ get: () => (controller.abort(reason), never) }),
      { name: 'AbortError' },
    ],
    'a throw from onProgress': [
      () => ({}),
      reason,
      ({ runs }) => {
        if (runs > 3) throw reason;
      },
    ],
  };
  for (const [way, [change, due, onProgress]] of Object.entries<never[]>(ways as never)) {
    const controller = new AbortController();
    const left = [];
    const store = memoryStore((own) => ({
      ...(change as CallableFunction)(own, controller),
      close: () => left.push(own.objects.size),
    }));
    const options = { ...SMALL, only: 'overwrite' as const, signal: controller.signal, onProgress };
    const calling = checkStore(() => store, options);
    await (due ? t.rejects(calling, due, way) : calling);
    t.same(left, [0], `after ${way} it is closed once, and empty`);
  }
});

t.test('a store that is made after the call has given up is closed', async (t) => {
  let make;
  const making = new Promise<never>((resolve) => (make = resolve));
  const { failures } = await rejection(checkStore(() => making, { timeout: 20 }));
  t.match(failures, [{ check: 'baseline', message: /makeStore never settled/ }]);
  await new Promise((close) => make(memoryStore(() => ({ close }))));
});

t.test('trouble in tidying up is a note, and no verdict', async (t) => {
  const fails = () => Promise.reject(new Error('forbidden'));
  for (const [change, note] of [
    [{ delete: undefined }, /left under keys that start with 'streamproof-\w+-': .* no delete/],
    [{ delete: fails }, /objects are left .*forbidden/],
    [{ delete: () => never }, /delete never settled/],
    [{ close: fails }, /may be open still.*forbidden/],
  ]) {
    const store = memoryStore(() => change);
    const result = await checkStore(() => store, { only: 'baseline', timeout: 100 });
    t.match(outcomeOf(result, 'baseline'), { status: 'passed', notes: [note] });
  }
});

t.test('onProgress hears of each run, with its replay string', async (t) => {
  const steps = [];
  const onProgress = (step) => steps.push({ ...step });
  await checkStore(memoryStore, { ...SMALL, only: 'overwrite', onProgress });
  t.ok(steps.every(({ runs }, index) => runs === index + 1));
  const result = await checkStore(memoryStore, { replay: steps.at(-1).replay });
  t.match(outcomeOf(result, 'overwrite'), { status: 'passed', runs: 1 });
});

t.test('bad arguments are refused', async (t) => {
  for (const [makeStore, options, message] of [
    [memoryStore(), {}, /makeStore must be a function/],
    [() => ({ put() {} }), {}, /the methods put and get/],
    [memoryStore, { partSize: 0 }, /partSize/],
    [memoryStore, { maxSize: 'big' }, /maxSize/],
    [memoryStore, { only: 'chunking' }, /each name in only/],
    [memoryStore, { input: 'abc' }, /input/],
    [memoryStore, { replay: 'v1:sizes:4097:resized:input=prose' }, /failure of a store/],
    [memoryStore, { signal: AbortSignal.abort() }, /abort/],
  ]) {
    await t.rejects(checkStore(makeStore, options), { code: /ERR/, message });
  }
});
