import { once } from 'node:events';
import { PassThrough, Readable, Stream, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { createGzip } from 'node:zlib';
import RealStreamLimiter from 'stream-limiter';
import {
  fixture,
  GeneratorReadStream,
  GeneratorWriteStream,
  limit,
  StreamLimiter,
} from 'streamproof';
import t from 'tap';
import { collect, join, noise, pieces, readAll } from '../support/bytes';
import { closed, counting, rejection, spySource } from '../support/outcomes';

function slowSink() {
  const chunks = [];
  const sink = new Writable({
    highWaterMark: 1,
    write: (chunk, _, done) => (chunks.push(chunk), setImmediate(done)),
  });
  return Object.assign(sink, { bytes: () => join(...chunks) });
}

async function throughLimiter(makeLimiter, maxBytes, chunks) {
  const sink = slowSink();
  await once(
    Readable.from(chunks, { objectMode: false }).pipe(makeLimiter(maxBytes)).pipe(sink),
    'finish',
  );
  return sink.bytes();
}

t.test('passes the same bytes as the stream-limiter package', async (t) => {
  for (const maxBytes of [0, -5, -Infinity, 1, 4, 7, 8, 13, 14, 100, Infinity, NaN, undefined]) {
    const chunks = ['Mars', 'h€ll', 'é!!'];
    const expected = await throughLimiter(RealStreamLimiter, maxBytes, chunks);
    t.strictSame(await throughLimiter(StreamLimiter, maxBytes, chunks), expected, `${maxBytes}`);
  }
});

t.test('below 1 is zero, and what is not a number is no limit', async (t) => {
  for (const [maxBytes, text] of [
    [0.99, ''],
    [2.9, 'Ma'],
    ['3', 'Mars'],
    [null, 'Mars'],
    [3n, 'Mars'],
  ]) {
    t.equal(
      String(await throughLimiter((max) => new StreamLimiter(max), maxBytes, ['Ma', 'rs'])),
      text,
    );
  }
  t.ok(StreamLimiter(1) instanceof Transform);
  t.ok(StreamLimiter(1) instanceof StreamLimiter);
});

t.test('our streams pipe through the stream-limiter package', async (t) => {
  const source = fixture.random().stream();
  const verdict = await new Promise((resolve) =>
    source.pipe(RealStreamLimiter(100_000)).pipe(new GeneratorWriteStream(noise(100_000), resolve)),
  );
  source.destroy();
  t.equal(verdict, undefined);
});

t.test('a pipeline succeeds, and releases an endless source', async (t) => {
  for (const maxBytes of [0, 1000, 200_000]) {
    for (const before of [[], [new PassThrough()], [new PassThrough(), new PassThrough()]]) {
      const { source, calls } = spySource();
      const [stream, limiter, sink] = [
        new GeneratorReadStream(source),
        StreamLimiter(maxBytes),
        slowSink(),
      ];
      await pipeline(stream, ...before, limiter, sink);
      await Promise.all([stream, ...before, limiter].map(closed));
      t.strictSame([sink.bytes().equals(counting(maxBytes)), calls.returned], [true, 1]);
    }
  }
  const sink = slowSink();
  await pipeline(fixture.random().stream(), createGzip(), StreamLimiter(3), sink);
  t.strictSame(sink.bytes(), Buffer.of(0x1f, 0x8b, 8));
});

t.test('a limit of zero ends at once, even on a silent source', async (t) => {
  const [source, limiter] = [new Readable({ read() {} }), StreamLimiter(0)];
  await Promise.all([once(limiter, 'finish'), pipeline(source, limiter, slowSink())]);
  t.ok(source.destroyed);
});

t.test('a finite generator is left to finish', async (t) => {
  for (const before of [[], [new PassThrough()]]) {
    const sink = slowSink();
    await pipeline(pieces(counting(300_000), 20_000), ...before, StreamLimiter(25), sink);
    t.strictSame(sink.bytes(), counting(25));
  }
});

t.test('a source that has another reader is left to that reader', async (t) => {
  const source = fixture.random({ size: 300_000 }).stream();
  const [few, all] = [source.pipe(StreamLimiter(5)), source.pipe(new PassThrough())];
  t.strictSame(await Promise.all([readAll(few), readAll(all)]), [noise(5), noise(300_000)]);
});

t.test('a source that was unpiped is left alone', async (t) => {
  const [source, limiter] = [new PassThrough(), StreamLimiter(2)];
  source.pipe(limiter);
  source.unpipe(limiter);
  limiter.write('abc');
  await turn();
  t.strictSame([source.destroyed, limiter.writableEnded], [false, false]);
  t.equal(String(await readAll(limiter.end('d'))), 'ab');
});

t.test("the source's error fails the pipeline", async (t) => {
  const error = new Error('source');
  const source = new Readable({ read: () => source.destroy(error) });
  t.equal(await rejection(pipeline(source, StreamLimiter(5), slowSink())), error);
});

t.test('limit gives the first bytes of anything readable, and releases it', async (t) => {
  const { source, calls } = spySource();
  const stream = new GeneratorReadStream(source);
  t.strictSame(await readAll(limit(stream, '100 KiB')), counting(102_400));
  t.strictSame([stream.destroyed, calls.returned], [true, 1]);
  t.strictSame(await readAll(limit(fixture.random().webStream(), 70_000)), noise(70_000));
  t.equal(String(await readAll(limit(['', 'ab', '', 'cd'], 9))), 'abcd');
  t.equal(String(await readAll(limit(new Blob(['abc']), Infinity))), 'abc');

  const untouched = new PassThrough();
  t.strictSame(await collect(limit(untouched, 0)), []);
  const abandoned = new PassThrough();
  await closed(limit(abandoned, 5).destroy());
  t.ok(untouched.destroyed && abandoned.destroyed);
});

t.test('limit keeps backpressure, and copies what a generator may reuse', async (t) => {
  let made = 0;
  function* reusing() {
    const buffer = Buffer.alloc(10_000);
    for (;;) yield buffer.fill(made++);
  }
  const limited = limit(reusing(), 200_000);
  await once(limited, 'readable');
  await turn();
  t.ok(made <= 8, `made ${made}`);
  const bytes = await readAll(limited);
  t.strictSame(
    bytes.filter((_, at) => at % 10_000 === 0),
    counting(20),
  );
  t.equal(made, 20);
});

t.test('limit passes on errors and refuses bad input', async (t) => {
  const error = new Error('source');
  const source = new PassThrough();
  const reading = readAll(limit(source, 5));
  source.destroy(error);
  t.equal(await rejection(reading), error);
  await t.rejects(readAll(limit([{}], 5)), {
    code: 'ERR_INVALID_CHUNK',
    message: /^readable gave an object/,
  });
  t.throws(() => limit('abc'), { code: 'ERR_INVALID_ARG_TYPE', message: /^size must be/ });
  t.throws(() => limit(5, 5), { code: 'ERR_INVALID_ARG_TYPE', message: /^readable must be/ });
});

t.test('limit loses nothing that an old-style stream sends before it is read', async (t) => {
  const old = Object.assign(new Stream(), { readable: true });
  const limited = limit(old, 4);
  old.emit('data', 'abc');
  const reading = readAll(limited);
  setImmediate(() => old.emit('data', 'defg'));
  t.equal(String(await reading), 'abcd');
});
