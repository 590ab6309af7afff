import { PassThrough, Transform } from 'node:stream';
import { checkRoundTrip, checkTransform } from 'streamproof';
import t from 'tap';
import { input, outcomeOf, transforms } from '../support/checking';
import { rejection } from '../support/outcomes';

const only = 'inner-chunking';
const failuresOf = async (make, options = {}) =>
  (await rejection(checkRoundTrip(make, options))).failures;
const maps = (map, options = {}) =>
  transforms({ ...options, transform: (chunk, _, done) => done(null, map(chunk)) });
const webMaps = (map) => () =>
  new TransformStream({ transform: (chunk, out) => out.enqueue(map(chunk)) });
const toHex = (chunk) => Buffer.from(chunk).toString('hex');
const fromHex = (chunk) => Buffer.from(String(chunk), 'hex');

t.test('a decoder that trusts its chunks fails by default', async (t) => {
  const make = () => [new PassThrough(), maps(toHex)(), maps(fromHex)()];
  const failures = await failuresOf(make, { input: 'abc' });
  t.match(failures, [{ check: only, message: /the link from stage 2 to stage 3 cut/ }]);
  t.same(failures[0].chunks.map(String), ['6', '16263']);
  const { replay } = failures[0];
  t.match(await failuresOf(make, { input: 'abc', replay }), [{ replay }]);
  t.notOk(
    outcomeOf(await checkTransform(make, { input: 'abc', skip: 'backpressure' }), only),
    'but not in checkTransform',
  );
});

t.test('chunks are joined too', async (t) => {
  const frame = maps((chunk) => Buffer.concat([Buffer.of(chunk.length), chunk]));
  const oneFrameAChunk = transforms(() => {
    let rest = Buffer.alloc(0);
    return {
      transform(chunk, _, done) {
        rest = Buffer.concat([rest, chunk]);
        if (rest.length <= rest[0]) return done();
        const [body, next] = [rest.subarray(1, 1 + rest[0]), rest.subarray(1 + rest[0])];
        rest = next;
        done(null, body);
      },
    };
  });
  const [{ message }] = await failuresOf(() => [frame(), oneFrameAChunk()], { input, only });
  t.match(message, /joined into one[^]*the input in 2 chunks/);
});

t.test('a link that may carry messages is cut only when asked', async (t) => {
  const make = () => [webMaps(toHex)(), webMaps(fromHex)()];
  const result = await checkRoundTrip(make, { input: 'abc', skip: ['sizes', 'backpressure'] });
  t.match(outcomeOf(result, only), {
    status: 'skipped',
    reason: /stage 1 to stage 2 was left uncut/,
  });
  for (const options of [{ only }, { thorough: true, only: ['baseline', only] }]) {
    t.match(await failuresOf(make, { input: 'abc', ...options }), [{ check: only }]);
  }
  const bytes = () => [webMaps((chunk) => Buffer.from(toHex(chunk)))(), webMaps(fromHex)()];
  t.match(await failuresOf(bytes, { input: 'abc', only }), [{ check: only }]);

  const mixed = () => [new PassThrough(), new PassThrough(), new TransformStream()];
  const skip = ['sizes', 'backpressure', 'teardown', 'slow-consumer'];
  t.match(outcomeOf(await checkRoundTrip(mixed, { input: 'abc', skip }), only), {
    status: 'passed',
    notes: [/stage 2 to stage 3 was left uncut/],
  });
});

t.test('records, objects and characters are never cut', async (t) => {
  const splits = (encode) =>
    async function* (source) {
      let rest = '';
      for await (const chunk of source) {
        const lines = (rest + chunk).split('\n');
        rest = lines.pop();
        yield* lines.map((line) => encode(line));
      }
    };
  const joins = async function* (source) {
    for await (const line of source) yield `${line}\n`;
  };
  for (const [encode, reason] of [
    [String, /records/],
    [Buffer.from, /records/],
    [(line) => [line], /objects/],
  ]) {
    const calling = checkRoundTrip(() => [splits(encode), joins], {
      input: 'one\ntwo\n',
      only: ['baseline', only],
    });
    t.match(outcomeOf(await calling, only), { status: 'skipped', reason });
  }
  const text = () => [
    new PassThrough({ encoding: 'utf8' }),
    new Transform({ transform: (chunk, _, done) => done(null, chunk) }),
  ];
  t.equal(outcomeOf(await checkRoundTrip(text, { input: 'a😀b', only }), only).status, 'passed');
});

t.test('a decoder that has ended may refuse a trailer, unless the check is named', async (t) => {
  const closes = transforms({ flush: (done) => done(null, '..') });
  const untilStop = transforms(() => {
    let isOver = false;
    return {
      transform(chunk, _, done) {
        if (isOver) return void setImmediate(done, chunk.length === 1 ? new Error('rest') : null);
        isOver = chunk.includes('.');
        this.push(isOver ? chunk.subarray(0, chunk.indexOf('.')) : chunk);
        if (isOver) this.push(null);
        done();
      },
    };
  });
  const make = () => [closes(), untilStop()];
  const options = { input: 'ab', skip: ['sizes', 'backpressure', 'slow-consumer', 'timing'] };
  t.match(outcomeOf(await checkRoundTrip(make, options), only), {
    status: 'passed',
    notes: [/stage 2 failed on bytes that came after the end of its format/],
  });
  t.match(await failuresOf(make, { input: 'ab', only }), [{ message: /Error: rest/ }]);
});
