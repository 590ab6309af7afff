// Parsers whose values hold streams. The format is lines of `name:body`.
import { PassThrough, Readable } from 'node:stream';
import { checkSource, checkTransform, stage } from 'streamproof';
import t from 'tap';
import { rejection } from '../support/outcomes';
import { nodeParser, webParser } from '../support/entry-parsers';

const input = 'a:one\nb:\nc:three\n';
const bodies = ['one', '', 'three'].map((text) => Buffer.from(text));
const expected = bodies.map((body, index) => ({ name: 'abc'[index], body }));
const asPair = ({ readable, writable }) => ({ readable, writable });
const only = ['entries'];
const statusOf = ({ checks }) => checks.find(({ name }) => name === 'entries').status;

t.test('a readable in a value is compared as a Buffer in its place', async (t) => {
  const baseline = { input, only: 'baseline' };
  for (const make of [nodeParser, webParser]) {
    await t.resolves(
      checkTransform(make, { input, expected, only: ['chunking', 'slow-consumer'] }),
    );
  }
  const wrong = expected.with(2, { name: 'c', body: Buffer.from('thre3') });
  await t.rejects(
    checkTransform(nodeParser, { ...baseline, expected: wrong }),
    /index 2, in .body/,
  );

  async function* generated() {
    yield 'text';
  }
  const values = () => [
    Readable.from(['a', 'b']),
    { parts: [{ body: new Blob(['c']).stream() }, generated()], rows: Readable.from([{}]) },
    5,
  ];
  const [ab, c, text] = ['ab', 'c', 'text'].map((one) => Buffer.from(one));
  const contents = [ab, { parts: [{ body: c }, text], rows: [{}] }, 5];
  await t.resolves(checkSource(values, { expected: contents, only: 'baseline' }));
});

t.test('a body that the code reads by itself is left to it', async (t) => {
  const make = () => [{ name: 'a', log: new PassThrough().resume() }];
  const normalize = (values) => values.map(({ name }) => name);
  await t.resolves(checkSource(make, { normalize, expected: ['a'], only: 'baseline' }));
});

t.test('bodies that end only together are read together', async (t) => {
  const demultiplexer = () => {
    const tracks = [new PassThrough(), new PassThrough()];
    let unread = tracks.length;
    const read = function () {
      if (unread-- > 0) return this.push({ body: tracks[unread] });
      for (const track of tracks) track.end('x');
      this.push(null);
    };
    return new Readable({ objectMode: true, highWaterMark: 0, read });
  };
  const track = { body: Buffer.from('x') };
  await t.resolves(checkSource(demultiplexer, { expected: [track, track], only: 'baseline' }));
});

t.test("a body's error is the stream's", async (t) => {
  const error = new Error('bad checksum');
  const make = () => [
    {
      body: new Readable({
        read: function () {
          this.destroy(error);
        },
      }),
    },
  ];
  t.equal((await rejection(checkSource(make, { only: 'baseline' }))).failures[0].cause, error);
});

t.test('correct parsers pass, and other streams are skipped', async (t) => {
  const piped = () =>
    stage.fromFunction((source) => source.pipeThrough(webParser()), { takes: 'web' });
  const makers = [
    nodeParser,
    webParser,
    piped,
    () => nodeParser({ limit: 99 }),
    () => webParser({ onCancel: 'stop' }),
  ];
  for (const make of makers)
    t.equal(statusOf(await checkTransform(make, { input, only })), 'passed');
  await t.rejects(
    checkTransform(() => new PassThrough(), { input, only }),
    /no value .* holds a stream/,
  );
});

t.test('a body that comes only while the next value is asked for gets a note', async (t) => {
  const { checks } = await checkTransform(() => webParser({ highWaterMark: 0 }), {
    input: 'a:one\n',
    only,
  });
  t.match(
    checks.find(({ name }) => name === 'entries'),
    { status: 'passed', notes: [/would hang/] },
  );
});

t.test('a parser that calls back is not held up', async (t) => {
  const make = () =>
    stage.fromParser((emit) => {
      const body = new PassThrough();
      emit({ body });
      return { write: (chunk) => body.write(chunk), end: () => void body.end() };
    });
  const { checks } = await checkTransform(make, { input: 'abcd', only });
  t.strictSame([checks.at(-1).status, checks.at(-1).notes], ['passed', undefined]);
});

t.test('a TransformStream that leaves a body waiting after an abort gets a note', async (t) => {
  const { checks } = await checkTransform(() => webParser({ forgets: 'cancel' }), { input, only });
  t.match(checks.at(-1), { name: 'entries', status: 'passed', notes: [/never settles/] });
});

t.test('each fault is found, and replays', (t) => {
  const faults = [
    [() => webParser({ onCancel: 'throw' }), 'error', /body 1 skipped/],
    [() => webParser({ onCancel: 'end' }), 'difference', /body 1 skipped/],
    [() => nodeParser({ isHasty: true }), 'difference', /read late and slowly/],
    [() => nodeParser({ forgets: 'flush' }), 'body-unsettled', /the input ends while/],
    [() => nodeParser({ forgets: 'destroy' }), 'body-unsettled', /an upstream error while/],
    [() => nodeParser({ forgets: 'limit', limit: 99 }), 'body-unsettled', /4 MiB more/],
    [() => webParser({ forgets: 'flush' }), 'body-unsettled', /the input ends while/],
    [() => asPair(webParser({ forgets: 'cancel' })), 'body-unsettled', /an upstream error while/],
  ];
  const failureOf = async (make, options) =>
    (await rejection(checkTransform(make, { input, timeout: 400, ...options }))).failures[0];
  return Promise.all(
    faults.map(async ([make, code, message]) => {
      const failure = await failureOf(make, { only });
      t.match([failure.check, failure.code, failure.message], ['entries', code, message]);
      t.equal((await failureOf(make, { replay: failure.replay })).code, code);
    }),
  );
});
