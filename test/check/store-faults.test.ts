// Stores with a fault.
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { checkStore } from 'streamproof';
import t from 'tap';
import { namesOf, outcomeOf } from '../support/checking';
import { never, rejection } from '../support/outcomes';
import CASES from '../support/snippets/stores';
import { memoryStore, SMALL } from '../support/stores';
import { testSymptoms } from '../support/symptoms';

/** What the lines of a finding must fail with, unless that is the store's own error. */
const SYMPTOMS = {
  'wrong-bytes': /bytes came back/,
  'store-hang': /^hangs/,
  'put-resolves': /put resolves/,
  'not-atomic': /the failed put shows/,
  'store-leak': /left open/,
  'early-put': /other bytes came back|no such key/,
};

t.test('each fault is found and replayed, and its lines show it', async (t) => {
  const found = [];
  const testOne = async ([name, [{ only, timeout, thorough }, make, { code, shown }]]) => {
    const call = (options) => rejection(checkStore(make(true).makeStore, { timeout, ...options }));
    const { failures } = await call({ ...SMALL, thorough, only, seed: 3 });
    const [{ message, replay, snippet, cause }] = failures;
    t.same([namesOf(failures), failures[0].code], [[only], code], name, { message });
    t.match(message, shown);
    t.ok(message.split('likely cause').length <= 2, 'it names one cause at most');
    if (code !== 'store-leak') {
      t.match(
        (await call({ replay })).failures,
        [{ check: only, replay, message: shown }],
        'it replays',
      );
    }
    if (cause?.code !== 'ERR_INVALID_ARG_TYPE') {
      found.push({
        name,
        snippet,
        symptom: SYMPTOMS[code] ?? cause.message.replace(' on purpose', ''),
      });
    }
  };
  // Most of the time goes on waiting. Those that have a timeout or a race must not share it.
  const all = Object.entries(CASES) as never[];
  const isTimed = ([name, [{ timeout }]]) => timeout || /resolves before|tidying/.test(name);
  await Promise.all(all.filter((one) => !isTimed(one)).map(testOne));
  for (const one of all.filter(isTimed)) await testOne(one);
  await testSymptoms(t, 'stores', found);
});

t.test('one fault fails one check, and after a hang the others go on', async (t) => {
  const change = ({ put }) => ({ put: (key, body, size) => (size ? put(key, body, size) : never) });
  const error = await rejection(checkStore(() => memoryStore(change), { ...SMALL, timeout: 100 }));
  t.same(namesOf(error.failures), ['sizes']);
  t.match(outcomeOf(error, 'overwrite'), { status: 'passed', notes: [/of 0 bytes fails/] });
  t.match(outcomeOf(error, 'source-close'), { status: 'passed' });
});

t.test('only the first hang is waited out', async (t) => {
  const deaf = ({ objects }) => ({
    put: async (key, body) => objects.set(key, await buffer(body.pipe(new PassThrough()))),
  });
  const only = ['source-error', 'source-close'] as const;
  const { failures } = await rejection(
    checkStore(() => memoryStore(deaf), { ...SMALL, only, timeout: 400 }),
  );
  t.match(failures, [
    { message: /for 400 ms[^]*bare \.pipe/ },
    { message: /for ([1-3]?\d)?\d ms[^]*bare \.pipe/ },
  ]);
});

t.test('a put that resolves too early is reported once', async (t) => {
  const [, make] = CASES['sizes: a store that resolves before a multipart upload is complete'];
  const error = await rejection(checkStore(make(true).makeStore, SMALL));
  t.same(namesOf(error.failures), ['sizes']);
  t.match(outcomeOf(error, 'ranges'), { status: 'skipped', reason: /resolves too early/ });
});

t.test('a check reports its other causes', async (t) => {
  const change = ({ get }) => ({
    get(key, range) {
      if (range?.end > SMALL.maxSize) throw new Error('out of range');
      return get(key, range?.end === 1 ? undefined : range);
    },
  });
  const [failure] = (
    await rejection(checkStore(() => memoryStore(change), { ...SMALL, only: 'ranges' }))
  ).failures;
  t.match(
    [failure, ...failure.others],
    [{ code: 'get-error' }, { code: 'wrong-bytes', message: /bytes=0-0/ }],
  );
  t.equal(failure.others.length, 1);
});

t.test('a source may end together with its last chunk', async (t) => {
  const isWaiting = [];
  const spy = ({ put }) => ({
    put(key, body, size) {
      const { _read: read } = body;
      let reads = 0;
      body._read = (length) => (reads++, read.call(body, length));
      return put(key, body, size).then(() => isWaiting.push(reads > 1));
    },
  });
  await checkStore(() => memoryStore(spy), { replay: 'v2:sizes:4093:variant=prompt' });
  t.same(isWaiting, [true, false], 'the source of the plain run needs a read for its end');
});

t.test('memory finds a store that holds the object', async (t) => {
  const { failures } = await rejection(checkStore(memoryStore, { replay: `v2:memory:${2 ** 24}` }));
  t.match(failures, [
    { code: 'holds-object', message: /holds \d\d MiB in memory by the end of a put/ },
  ]);
});
