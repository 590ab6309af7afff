import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { minstd, minstdShuffle, negativeBinomialIterator, randn, randu } from 'streamproof/random';
import {
  arrayStream,
  circularArrayStream,
  constantStream,
  inspectStream,
  iteratorStream,
  minstdShuffleStream,
  randnStream,
  randuStream,
} from 'streamproof/values';
import t from 'tap';
import { draws, typeError } from '../support/draws';

const seed = 1234;
const FRONT_ENDS = [
  [arrayStream, [1, 2]],
  [circularArrayStream, [1, 2]],
  [constantStream, 'a'],
  [iteratorStream, [1, 2]],
  [randuStream],
  [randnStream],
  [minstdShuffleStream],
];

/** The chunks of the `data` events, and then the error if there is one. */
function events(stream) {
  const seen = [];
  stream.on('data', (chunk) => seen.push(chunk)).on('error', (error) => seen.push(error));
  return new Promise((resolve) => stream.on('close', () => resolve(seen)));
}

function* count(end = Infinity, onClose = () => {}) {
  try {
    for (let i = 0; i < end; i++) yield i;
  } finally {
    onClose();
  }
}

async function* slowly(values) {
  for (const value of values) {
    yield value;
    await turn();
  }
}

t.test('every stream has new, factory and objectMode, and checks its options', async (t) => {
  for (const [make, ...input] of FRONT_ENDS) {
    const options = { highWaterMark: 64.5, objectMode: false, encoding: null };
    const again = make.factory(options);
    const inObjectMode = make.objectMode(...input, options);
    const streams = [make(...input, options), new make(...input, options)];
    options.highWaterMark = 1;
    for (const stream of [...streams, again(...input), inObjectMode]) {
      t.ok(stream instanceof Readable && stream instanceof make);
      t.strictSame(
        [stream.readableHighWaterMark, stream.readableObjectMode],
        [64, stream === inObjectMode],
      );
    }
    for (const [name, value] of Object.entries({
      objectMode: 1,
      encoding: 8,
      highWaterMark: -1,
      sep: null,
    })) {
      t.throws(() => make(...input, { [name]: value }), typeError(new RegExp(`^${name} must`)));
    }
    t.throws(() => make.objectMode(...input, 'utf8'), typeError(/^options/));
    t.throws(() => make.factory(...input, null), typeError(/^options/));
  }
  for (const [call, message] of [
    [() => arrayStream('abc'), /^src/],
    [() => arrayStream([], { dir: 2 }), /^dir/],
    [() => arrayStream([], { serialize: 'json' }), /^serialize/],
    [() => circularArrayStream([], { iter: 1.5 }), /^iter/],
    [() => constantStream(3.14), /^value must be a string/],
    [() => iteratorStream({}), /^iterator/],
    [() => randuStream({ siter: 0 }), /^siter/],
    [() => minstdShuffleStream({ normalized: 1 }), /^normalized/],
    [() => inspectStream({}), /^the callback/],
  ]) {
    t.throws(call, typeError(message));
  }
});

t.test('text is the serialized values with a separator between them', async (t) => {
  const mixed = [1, -0, 0.1, 1e21, NaN, null, 'é"', { a: [true] }];
  for (const [stream, expected] of [
    [arrayStream(mixed), '1\n0\n0.1\n1e+21\nnull\nnull\n"é\\""\n{"a":[true]}'],
    [arrayStream([]), ''],
    [arrayStream(Int8Array.of(1, 2, 3), { dir: -1, sep: '→' }), '3→2→1'],
    [arrayStream({ length: 2, 1: 'b' }, { serialize: String }), 'undefined\nb'],
    [circularArrayStream([1, 2, 3], { iter: 7, sep: '' }), '1231231'],
    [circularArrayStream([1, 2, 3], { iter: 5, sep: '', dir: -1 }), '32132'],
    [circularArrayStream([]), ''],
    [constantStream('é', { iter: 3, sep: ',' }), 'é,é,é'],
    [constantStream(Uint8Array.of(0, 65, 0).subarray(1, 2), { iter: 2 }), 'A\nA'],
    [constantStream('a', { iter: 0 }), ''],
    [constantStream('ab', { iter: 2, encoding: 'hex' }), '61620a6162'],
    [randuStream({ seed, iter: 2 }), '0.1915194503788923\n0.6221087710398319'],
    [randnStream({ seed, iter: 2 }), '-1.1834901329707732\n0.4646238045442837'],
    [randnStream({ iter: 1, name: 'box-muller', prng: () => NaN }), 'NaN'],
    [minstdShuffleStream({ seed, iter: 2 }), '1421600654\n289723529'],
  ]) {
    t.equal(await text(stream), expected);
  }
});

t.test('batches hold the same bytes, whatever the pieces and the buffer size', async (t) => {
  const lines = Array.from({ length: 40_000 }, (_, i) =>
    ['a', 'é', '😀', ''][i % 4].repeat(i % 61),
  );
  const reused = Buffer.alloc(256);
  const expected = Buffer.from(lines.join('\r\n'));
  for (const serialize of [String, (line) => reused.subarray(0, reused.write(line))]) {
    for (const highWaterMark of [0, 1000, undefined, Infinity]) {
      const stream = arrayStream(lines, { serialize, highWaterMark, sep: '\r\n' });
      t.ok(expected.equals(Buffer.concat(await stream.toArray())));
    }
  }
});

t.test('the first 256 values come in a chunk each, and the rest in batches', async (t) => {
  const chunks = await events(constantStream('ab', { iter: 1000, encoding: 'utf8' }));
  t.strictSame(chunks, ['ab', ...Array(255).fill('\nab'), '\nab'.repeat(744)]);
});

t.test('a stream makes no more than its high-water mark', async (t) => {
  for (const [options, expected] of [
    [{ highWaterMark: 1000 }, 1001],
    [{ highWaterMark: 20_000, objectMode: true }, 20_000],
  ]) {
    const stream = constantStream('ab', options);
    stream.read(0);
    await turn();
    t.equal(stream.readableLength, expected);
  }
});

t.test('object mode passes values as they are, and ends at null', async (t) => {
  const [item, symbol] = [{}, Symbol('end')];
  const values = await events(arrayStream.objectMode([item, undefined, symbol, '', null, 5]));
  t.strictSame(values, [item, undefined, symbol, '']);
  t.equal(values[0], item);
  t.strictSame(await events(constantStream.objectMode(null)), []);
  const decoded = arrayStream.objectMode([1, Buffer.from('a'), item], { encoding: 'utf8' });
  t.strictSame(await events(decoded), [1, 'a', item]);
});

t.test('a failure comes after the values before it', async (t) => {
  const unserializable = typeError(/^the serialized value at index 2 must be .*; got undefined/);
  const failing = () => arrayStream([1, 2, undefined, 4], { encoding: 'utf8' });
  t.match(await events(failing()), ['1', '\n2', unserializable]);
  await t.rejects(text(failing()), unserializable);
  const starved = failing().on('readable', () => starved.read(100));
  t.match(await once(starved, 'error'), [unserializable]);

  const error = new Error('broken');
  function* breaking(thrown) {
    yield 1;
    throw thrown;
  }
  t.strictSame(await events(iteratorStream.objectMode(breaking(error))), [1, error]);
  t.strictSame(await events(iteratorStream.objectMode(slowly(breaking(error)))), [1, error]);
  const late = iteratorStream(slowly(breaking(error))).on('readable', () => late.read(100));
  t.strictSame(await once(late, 'error'), [error]);
  await t.rejects(text(iteratorStream(breaking(undefined))), typeError(/^what was thrown/));
  await t.rejects(text(iteratorStream({ next() {} })), typeError(/^the result of next/));
});

t.test('constantStream.factory tells a value from options', async (t) => {
  t.equal(await text(constantStream.factory('a', { iter: 2 })()), 'a\na');
  t.equal(await text(constantStream.factory({ iter: 2 })('b')), 'b\nb');
  t.equal(`${constantStream.factory('c')().read(3)}`, 'c\nc');
  t.equal(`${constantStream.factory()('d').read(3)}`, 'd\nd');
  t.throws(constantStream.factory({ colour: 'red' }), typeError(/^value/));
});

t.test('iteratorStream takes every kind of iterator and iterable', async (t) => {
  const bare = (iterator) => ({ next: () => iterator.next() });
  for (const make of [
    () => count(3),
    () => bare(count(3)),
    () => new Set([0, 1, 2]),
    () => slowly(count(3)),
    () => bare(slowly(count(3))),
    () => Readable.from(count(3)),
    () => Readable.toWeb(Readable.from(count(3))),
  ]) {
    t.equal(await text(iteratorStream(make())), '0\n1\n2');
    t.strictSame(await events(iteratorStream.objectMode(make())), [0, 1, 2]);
  }
  const started = negativeBinomialIterator(10, 0.5, { seed, iter: 3 });
  started.next();
  t.equal(await text(iteratorStream(started)), '8\n10');

  function* returning() {
    yield 1;
    return 2;
  }
  t.equal(await text(iteratorStream(returning())), '1\n2');
  t.strictSame(await events(iteratorStream.objectMode(returning())), [1]);
});

t.test('destroying a stream closes its iterator, once and only if unfinished', async (t) => {
  for (const wrap of [(values) => values, slowly]) {
    const closed = t.captureFn(() => {});
    const stream = iteratorStream(wrap(count(Infinity, closed)));
    await events(stream.once('data', () => stream.destroy()));
    while (closed.calls.length === 0) await turn();
    t.equal(closed.calls.length, 1);
  }
  const close = t.captureFn(() => ({ done: true }));
  await events(iteratorStream({ next: () => ({ done: true }), return: close }));
  t.equal(close.calls.length, 0);
  await events(iteratorStream.objectMode({ next: () => ({ value: null }), return: close }));
  t.equal(close.calls.length, 1, 'null ends the stream early');

  const error = new Error('cannot close');
  const stubborn = iteratorStream({
    next: () => ({ value: 1 }),
    return: () => Promise.reject(error),
  });
  t.strictSame(await events(stubborn.destroy()), [error]);
});

t.test('a stalled source does not hold up the close', async (t) => {
  const source = new PassThrough();
  const stream = iteratorStream(source).resume();
  await turn();
  await once(stream.destroy(), 'close');
  t.ok(source.destroyed);
});

t.test('an endless stream lets the event loop run', async (t) => {
  for (const stream of [randuStream(), randuStream.objectMode(), constantStream('', { sep: '' })]) {
    stream.resume();
    await turn();
    await turn();
    await once(stream.destroy(), 'close');
    t.ok(stream.destroyed);
  }
});

t.test('a reader that pauses and reads from inside its listener gets every value', async (t) => {
  const stream = iteratorStream.objectMode(count(40_000));
  const seen = events(stream);
  stream.on('data', (value) => {
    if (value % 1000 === 1) stream.read();
    if (value % 7000 === 5) turn(stream.pause()).then(() => stream.resume());
  });
  t.equal((await seen).join(), [...count(40_000)].join());
});

t.test('state and state events come after exactly so many draws', async (t) => {
  for (const [make, options, draw] of [
    [randuStream, { name: 'minstd' }, () => randu.factory({ seed, name: 'minstd' })],
    [randnStream, {}, () => randn.factory({ seed })],
    [minstdShuffleStream, { normalized: true }, () => minstdShuffle.factory({ seed }).normalized],
  ]) {
    const reference = draw();
    const values = [];
    const states = draws(4, () => (values.push(...draws(5000, reference)), reference.state));
    values.push(...draws(3, reference));
    for (const objectMode of [false, true]) {
      const stream = make({ ...options, objectMode, seed, iter: 20_003, siter: 5000 });
      const heard = [];
      const chunks = await events(stream.on('state', (state) => heard.push(state)));
      t.ok(chunks.join(objectMode ? '\n' : '') === values.join('\n'));
      t.equal(heard.join(), states.join());
      for (const name of ['state', 'seed', 'seedLength', 'stateLength', 'byteLength']) {
        t.strictSame(stream[name], reference[name]);
      }
    }
  }
});

t.test('random streams take, share and are assigned a state', async (t) => {
  const { state } = minstdShuffle.factory({ seed });
  const assigned = Object.assign(minstdShuffleStream({ iter: 1 }), { state });
  t.equal(await text(assigned), '1421600654');
  const sharing = minstdShuffleStream.factory({ state, copy: false, iter: 1 });
  t.strictSame([await text(sharing()), await text(sharing())], ['1421600654', '289723529']);
  t.throws(() => (randuStream().state = state), typeError(/^state/));
  t.match(randnStream({ prng: minstd.normalized }), { seed: null, state: null, byteLength: null });
  t.equal(randuStream().PRNG.NAME, 'mt19937');
});

t.test('inspectStream shows each chunk with its index', async (t) => {
  for (const [make, chunk] of [
    [(log) => inspectStream(log), Buffer.from('61')],
    [(log) => new inspectStream({ defaultEncoding: 'hex' }, log), Buffer.from('a')],
    [(log) => inspectStream.factory({ decodeStrings: false })(log), '61'],
    [(log) => inspectStream.objectMode(log), '61'],
    [(log) => inspectStream.objectMode({ objectMode: false }, log), '61'],
  ]) {
    const log = t.captureFn(() => {});
    await pipeline(constantStream.objectMode('61', { iter: 2 }), make(log));
    t.strictSame(log.args(), [
      [chunk, 0],
      [chunk, 1],
    ]);
  }
  const failing = inspectStream(() => JSON.parse('{'));
  await t.rejects(pipeline(randuStream(), failing), SyntaxError);
});

t.test('the main entry and these three do not load each other', async (t) => {
  const loadedBy = (...entries) => {
    const program = `${JSON.stringify(entries)}.forEach(require); Object.keys(require.cache).join('\\n')`;
    const env = { ...process.env, NODE_OPTIONS: '' };
    const files = execFileSync(process.execPath, ['-p', program], { encoding: 'utf8', env });
    // nyc loads itself into every child, and some of its packages have a dist folder too.
    return files.replace(/^.*node_modules.(?!@offirmo).*$/gm, '');
  };
  t.notMatch(loadedBy('streamproof'), /dist.(values|math|random.(?!choices))/);
  const three = loadedBy('streamproof/values', 'streamproof/random', 'streamproof/math');
  t.match(three, /dist.values.index/);
  t.notMatch(three, /dist.(index|fixture|mismatch.(?!value-))|@offirmo/);
});
