import { PassThrough, Readable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import split from 'split2';
import { negativeBinomialIterator } from 'streamproof/random';
import {
  arrayStream,
  constantStream,
  iteratorStream,
  randuStream,
  verifyValues,
} from 'streamproof/values';
import t from 'tap';
import { rangeError, typeError } from '../support/draws';

function* rows(end = 1000) {
  for (let id = 0; id < end; id++) yield { id, tags: ['a', `${id}`], score: id / 7 };
}

async function* slowRows() {
  for (const row of rows()) yield await turn(row);
}

t.test('passes equal values from anything readable, against any iterable', async (t) => {
  for (const readable of [
    () => iteratorStream(rows()).pipe(split(JSON.parse)),
    () => Readable.toWeb(Readable.from(rows())),
    () => [...rows()],
    slowRows,
  ]) {
    for (const expected of [rows, [...rows()], slowRows, () => Readable.from(rows())]) {
      t.strictSame(await verifyValues(readable(), expected), { values: 1000 });
    }
  }
  const odd = [null, undefined, NaN];
  t.strictSame(await verifyValues(odd, odd), { values: 3 });
  t.strictSame(await verifyValues([], []), { values: 0 });
  const sizes = negativeBinomialIterator(10, 0.5, { iter: 50 });
  t.strictSame(await verifyValues(iteratorStream.objectMode(sizes), sizes), { values: 50 });
});

t.test('reports the index and a short difference', async (t) => {
  const long = 'x'.repeat(5000);
  const [x16, x15] = [long.slice(0, 16), long.slice(0, 15)];
  const cycle = (n) => ((node) => Object.assign(node, { node, n }))({});
  for (const [expected, actual, message] of [
    [1, '1', ": expected 1, received '1'"],
    [0, -0, ': expected 0, received -0'],
    [undefined, null, ': expected undefined, received null'],
    [{ a: { b: [1, 2] } }, { a: { b: [1, 3] } }, ', in .a.b[1]: expected 2, received 3'],
    [{ 'a b': undefined }, {}, ", in ['a b']: expected undefined, received nothing"],
    [[1], [1, 2], ', in [1]: expected nothing, received 2'],
    [
      `${long}a${long}`,
      `${long}b${long}`,
      `, in .slice(4984): expected '${x16}a${x15}', received '${x16}b${x15}'`,
    ],
    [
      new Uint8Array(99),
      new Uint8Array(99).fill(1, 98),
      ', in .slice(82): expected Uint8Array(17)',
    ],
    ['\u202e', '\x1b', ": expected '\\u{202e}', received '\\x1B'"],
    [1, Buffer.from('1'), 'is the stream in object mode?'],
    [() => {}, () => {}, 'they differ in class, in identity'],
    [new Map([[1, long]]), new Map([[1, 2]]), 'xxx..., received Map(1) { 1 => 2 }'],
    [cycle(1), cycle(2), ', in .node.node'],
    [Object.assign(Uint16Array.of(1), { unit: 'm' }), Uint16Array.of(1), "unit: 'm'"],
    [{ 0: 'a' }, ['b'], /index 1: expected { '0': 'a' }, received \[ 'b' \]$/],
    [[...x16, ...x16], `${x16}${x16}`, /index 1: expected \[ 'x', .*x'$/],
    [{}, Buffer.of(1), /received <Buffer 01>$/],
    [{ 10: { '1a': { a1: 1 } } }, { 10: { '1a': { a1: 2 } } }, ", in [10]['1a'].a1: expected 1"],
  ]) {
    const error = await verifyValues(['same', actual], ['same', expected]).catch((error) => error);
    t.match(error, {
      name: 'ValueMismatchError',
      code: 'ERR_STREAM_MISMATCH',
      kind: 'corrupt',
      index: 1,
      message,
    });
    t.match(error.message, /^wrong value at index 1.{0,300}$/);
    t.ok(Object.is(error.expected, expected) && Object.is(error.actual, actual));
  }
});

t.test('reports a missing or an extra value', async (t) => {
  const sidesOf = (run) => run.catch(({ expected, actual }) => [expected, actual]);
  t.strictSame(await sidesOf(verifyValues([], [1])), [1, undefined]);
  t.strictSame(await sidesOf(verifyValues([1], [])), [undefined, 1]);
  await t.rejects(verifyValues(arrayStream.objectMode([1]), [1, undefined]), {
    kind: 'truncated',
    index: 1,
    message: 'missing value at index 1: expected undefined, but the stream ended after 1 value',
  });
  await t.rejects(verifyValues(constantStream.objectMode(7), [7, 7]), {
    kind: 'extra',
    index: 2,
    actual: 7,
    message: 'extra value at index 2: expected the end after 2 values, received 7',
  });
  await t.rejects(verifyValues(rows(999), slowRows), { kind: 'truncated', index: 999 });
});

t.test('never runs far ahead of a slow expectation', async (t) => {
  let [made, checked, lead] = [0, 0, 0];
  function* counted() {
    for (const row of rows()) {
      lead = Math.max(lead, ++made - checked);
      yield row;
    }
  }
  const onProgress = (values) => (checked = values);
  await verifyValues(iteratorStream.objectMode(counted()), slowRows, { onProgress });
  t.equal(checked, 1000);
  t.ok(lead < 40, `it was ${lead} ahead`);
});

t.test('releases both sides after a mismatch', async (t) => {
  const [readable, expected] = [randuStream.objectMode(), rows()];
  await t.rejects(verifyValues(readable, expected), { index: 0 });
  t.strictSame([readable.destroyed, expected.next().done], [true, true]);
});

t.test("passes on either side's error, and a close before the end", async (t) => {
  const error = new Error('broken');
  const breaking = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(error) }) };
  await t.rejects(verifyValues(breaking, rows), error);
  await t.rejects(verifyValues(rows(), breaking), error);
  const cut = new PassThrough().destroy();
  await t.rejects(verifyValues(cut, []), { code: 'ERR_STREAM_PREMATURE_CLOSE' });
});

t.test('stops at a signal', async (t) => {
  const aborted = { name: 'AbortError' };
  await t.rejects(verifyValues([], [], { signal: AbortSignal.abort() }), aborted);
  const controller = new AbortController();
  const endless = () => randuStream.objectMode({ seed: 1 });
  const verdict = verifyValues(endless(), endless, { signal: controller.signal });
  await turn();
  controller.abort();
  await t.rejects(verdict, aborted);
});

t.test('refuses bad arguments', async (t) => {
  const both = rows();
  await t.rejects(verifyValues(both, both), rangeError(/another object than readable/));
  await t.rejects(verifyValues(5, []), typeError(/^readable/));
  await t.rejects(
    verifyValues([], () => 5),
    typeError(/^expected/),
  );
  await t.rejects(verifyValues([], [], { sginal: 1 }), rangeError(/'signal'/));
});
