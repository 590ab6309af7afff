import { once } from 'node:events';
import { PassThrough, Readable, Transform } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { createDeflate, createInflate } from 'node:zlib';
import { fixture, GeneratorReadStream, GeneratorWriteStream } from 'streamproof';
import t from 'tap';
import { flip, pieces } from '../support/bytes';
import { closed, counting, rejection, spySource } from '../support/outcomes';

/** Feeds a checker that has a callback, and gives each call of it once the checker has closed. */
async function callbackCalls(source, options, feed) {
  const calls = [];
  const checker = new GeneratorWriteStream(source, options, (...args) => calls.push(args));
  checker.on('error', (error) => calls.push(['error event', error]));
  await feed(checker);
  await closed(checker);
  await turn();
  return calls;
}

t.test('a round trip through zlib passes', async (t) => {
  const { source } = spySource(200_000);
  const verdict = await new Promise((resolve) => {
    const checker = new GeneratorWriteStream(source, (...args) => resolve(args));
    new GeneratorReadStream(source).pipe(createDeflate()).pipe(createInflate()).pipe(checker);
  });
  t.strictSame(verdict, []);
});

t.test('the callback gets each verdict once, with the short message', async (t) => {
  const words = () => [1, 2, 3, 4, 5, 6];
  const wordBytes = Buffer.from(Uint32Array.from(words()).buffer);
  for (const [received, bytes, message] of [
    [counting(23), 1, 'Not enough data - ended prematurely at 23'],
    [counting(30), 1, 'Too much data - expected 24, got at least 25'],
    [flip(counting(24), 12), 1, 'Wrong data - differed in byte range 12-12'],
    [flip(wordBytes, 13), 4, 'Wrong data - differed in byte range 12-15'],
    [wordBytes.subarray(0, 23), 4, 'Not enough data - ended prematurely at 23'],
  ] as const) {
    const source = bytes === 1 ? spySource(24).source : words;
    const calls = await callbackCalls(source, { bytes }, (checker) =>
      pipeline(pieces(received, 5), checker),
    );
    t.match(calls, { length: 1, 0: [{ code: 'ERR_STREAM_MISMATCH', report: /\n {2}expected / }] });
    t.equal(calls[0][0].message, message);
  }
  t.strictSame(await callbackCalls('', null, (checker) => checker.end()), [[]]);
});

t.test('with no callback, a mismatch fails the stream with the report', async (t) => {
  const data = fixture.random({ size: 100_000 });
  const bytes = await data.bytes();
  await pipeline(pieces(bytes, 999), new GeneratorWriteStream(data));
  for (const received of [flip(bytes, 5), flip(bytes, 99_999), bytes.subarray(0, 5)]) {
    const error = await rejection(pipeline(pieces(received, 999), new GeneratorWriteStream(data)));
    t.strictSame([error.code, error.message], ['ERR_STREAM_MISMATCH', error.report]);
  }
  const twice = pieces(flip(flip(bytes, 5), 900), 999);
  const error = await rejection(pipeline(twice, new GeneratorWriteStream(data, { all: true })));
  t.equal(error.faults.length, 2);
});

t.test('an async source holds the writer back, and gives the same verdicts', async (t) => {
  async function* later() {
    for (const piece of pieces(counting(50), 7)) yield await turn(piece);
  }
  const checker = new GeneratorWriteStream(later, { highWaterMark: 1 });
  t.equal(checker.write(counting(20)), false);
  await once(checker, 'drain');
  await finished(checker.end(counting(50).subarray(20)));
  await t.rejects(pipeline([counting(49)], new GeneratorWriteStream(later)), { kind: 'truncated' });
  await t.rejects(pipeline([counting(51)], new GeneratorWriteStream(later)), { kind: 'extra' });
});

t.test('the callback gets the cause when the upstream fails or closes', async (t) => {
  const error = new Error('upstream');
  const premature = { code: 'ERR_STREAM_PREMATURE_CLOSE' };
  const pipeThenDestroy = (cause?) => (checker) => {
    const from = new PassThrough();
    from.pipe(checker);
    from.destroy(cause);
  };
  for (const [feed, cause] of [
    [(checker) => checker.destroy(error), error],
    [(checker) => checker.destroy(), { ...premature, message: /the checker closed/ }],
    [pipeThenDestroy(error), error],
    [pipeThenDestroy(), { ...premature, message: /the piped stream closed/ }],
    [
      async (checker) => {
        const from = new PassThrough().destroy();
        await closed(from);
        from.pipe(checker);
      },
      premature,
    ],
    [
      (checker) =>
        rejection(
          pipeline(
            async function* () {
              yield counting(3);
              throw error;
            },
            new PassThrough(),
            checker,
          ),
        ),
      error,
    ],
  ] as const) {
    const { source, calls: sourceCalls } = spySource(24);
    const calls = await callbackCalls(source, {}, feed);
    t.equal(calls.length, 1);
    if (cause === error) t.equal(calls[0][0], error);
    else t.match(calls[0][0], cause);
    t.equal(sourceCalls.returned, 1);
  }
});

t.test('with no callback, errors are passed on and a plain destroy is quiet', async (t) => {
  const error = new Error('upstream');
  t.strictSame(await once(new GeneratorWriteStream('ab').destroy(error), 'error'), [error]);
  const [from, checker] = [new PassThrough(), new GeneratorWriteStream('ab')];
  from.pipe(checker);
  from.destroy(error);
  t.equal(await rejection(finished(checker)), error);

  const { source, calls } = spySource();
  const quiet = new GeneratorWriteStream(source).on('error', t.fail);
  quiet.write('wrong');
  await closed(quiet.destroy());
  t.equal(calls.returned, 1);
});

t.test('wrong bytes before a failure are still the verdict', async (t) => {
  const error = new Error('upstream');
  const checker = new GeneratorWriteStream('abc');
  checker.write('ax');
  const [mismatch] = await once(checker.destroy(error), 'error');
  t.match(mismatch, { kind: 'corrupt', offset: 1 });
  t.equal(mismatch.cause, error);
});

t.test('a stream that is unpiped, or has ended, is not watched any more', async (t) => {
  const calls = await callbackCalls('abcd', {}, async (checker) => {
    const [first, second] = [Readable.from(['ab']), new PassThrough()];
    first.pipe(checker, { end: false });
    await closed(first);
    second.pipe(checker);
    second.unpipe(checker);
    t.equal(second.listenerCount('error'), 0);
    await closed(second.destroy());
    checker.end('cd');
    await closed(checker);
    t.equal(first.listenerCount('error'), 0);
  });
  t.strictSame(calls, [[]]);
});

t.test('a signal ends the checker, even one that is aborted already', async (t) => {
  const controller = new AbortController();
  for (const signal of [AbortSignal.abort('why'), controller.signal]) {
    const calls = await callbackCalls(
      'a',
      { signal },
      () => controller.signal === signal && controller.abort('why'),
    );
    t.match(calls, { length: 1, 0: [{ name: 'AbortError', cause: 'why' }] });
  }
});

t.test("the source's own error is the verdict", async (t) => {
  const error = new Error('source');
  function* failing() {
    yield 1;
    throw error;
  }
  async function* failingLater() {
    yield* failing();
  }
  for (const source of [failing, failingLater]) {
    t.equal(await rejection(pipeline([Buffer.of(1)], new GeneratorWriteStream(source))), error);
    const wrong = await rejection(pipeline([Buffer.of(2)], new GeneratorWriteStream(source)));
    t.match(wrong, { kind: 'corrupt', offset: 0, cause: error });
  }
});

t.test('an endless writer is stopped soon after the verdict', async (t) => {
  const calls = await callbackCalls(fixture.random(), {}, async (checker) => {
    let written = 0;
    const source = fixture.random({ seed: 1 }).stream();
    source.on('data', (chunk) => (written += chunk.length));
    await t.rejects(pipeline(source, checker), { code: 'ERR_STREAM_PREMATURE_CLOSE' });
    t.equal(Math.round(written / 2 ** 20), 16);
  });
  t.match(calls, { length: 1, 0: [{ kind: 'foreign' }] });
  const finite = await callbackCalls(fixture.random(), {}, (checker) =>
    pipeline(fixture.random({ seed: 1, size: '1MiB' }).stream(), checker),
  );
  t.equal(finite.length, 1);
  const long = fixture.zeros({ size: '17MiB' });
  t.strictSame(await callbackCalls(long, {}, (checker) => pipeline(long.stream(), checker)), [[]]);
});

t.test('code that writes into its chunks cannot change what is expected', async (t) => {
  const bytes = Buffer.from('hello');
  const scribbler = () =>
    new Transform({ transform: (chunk, _, done) => done(null, chunk.fill(0)) });
  for (const source of [bytes, () => [bytes], fixture.random({ size: 5 })]) {
    const run = pipeline(
      new GeneratorReadStream(source),
      scribbler(),
      new GeneratorWriteStream(source),
    );
    await t.rejects(run, { kind: 'corrupt' });
  }
  await t.rejects(pipeline([bytes], scribbler(), new GeneratorWriteStream(bytes)), { offset: 0 });
});

t.test('wrong bytes that are mended after the write are still wrong', async (t) => {
  async function* later() {
    yield await turn('abc');
  }
  const [checker, chunk] = [new GeneratorWriteStream(later), Buffer.from('abx')];
  checker.end(chunk);
  chunk.write('abc');
  await t.rejects(finished(checker), { kind: 'corrupt', offset: 2 });
});

t.test('no pass follows the verdict on a checker that was destroyed', async (t) => {
  const error = new Error('stop');
  async function* later() {
    await turn();
    yield* [];
  }
  const whileWaiting = await callbackCalls(later, {}, async (checker) => {
    checker.end();
    await Promise.resolve();
    checker.destroy(error);
    await turn();
  });
  t.strictSame(whileWaiting, [[error]]);

  let current;
  async function* destroying() {
    current.destroy(error);
    yield* [];
  }
  const fromInside = await callbackCalls(destroying, {}, (checker) => (current = checker).end());
  t.strictSame(fromInside, [[error]]);
});

t.test('the source is given the options', async (t) => {
  const checker = new GeneratorWriteStream(({ first }) => [first], { first: 9, write: 'ours' });
  await t.resolves(finished(checker.end(Buffer.of(9))));
  t.equal(checker.writableHighWaterMark, 98_304);
});

t.test('bad arguments are refused at once', async (t) => {
  for (const oneShot of [pieces(counting(1), 1), new PassThrough(), new ReadableStream()]) {
    t.throws(() => new GeneratorWriteStream(oneShot, () => {}), {
      code: 'ERR_ONE_SHOT_SOURCE',
      message: /can be read only once.*\(gen, not gen\(\)\)/,
    });
  }
  t.throws(() => new GeneratorWriteStream('', {}, 'no'), /callback must be a function; got 'no'/);
  t.throws(() => new GeneratorWriteStream('', { all: 1 }), /all must be true or false; got 1/);
});
