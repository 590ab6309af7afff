// The tests that every runner is given. The package comes as an argument, so that a runner can
// choose when and how to load it.
const assert = require('node:assert/strict');
const { Buffer } = require('node:buffer');
const { PassThrough, Readable, Transform } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const zlib = require('node:zlib');

const passing = {
  async 'a round trip through zlib'({ fixture, roundTrip }) {
    // Big enough for the source to pause for a turn of the event loop.
    const data = fixture.zeros({ size: '9MiB' });
    const stages = [zlib.createGzip(), zlib.createGunzip()];
    assert.equal((await roundTrip(data, stages, { timeout: 600_000 })).bytes, data.size);
  },

  async 'bytes from any realm'({ fixture, verify }) {
    const kinds = [Uint8Array.of(97, 98), Buffer.from('ab'), new TextEncoder().encode('ab')];
    for (const source of kinds) {
      for (const chunk of kinds) await verify([chunk, chunk], fixture.repeat(source, { size: 4 }));
      await verify(source.buffer.slice(source.byteOffset, source.byteOffset + 2), () => [source]);
      await assert.rejects(verify(['ax'], source), { kind: 'corrupt', offset: 1 });
    }
  },

  async 'errors from any realm are passed on'({ failAt, fixture, roundTrip }) {
    const data = fixture.random({ size: 1000 });
    await assert.rejects(roundTrip(data, [zlib.createGunzip()]), { code: 'Z_DATA_ERROR' });
    const own = new Error('own');
    await assert.rejects(roundTrip(data, [failAt(10, own)]), (error) => error === own);
  },

  async 'a mismatch is an Error'({ StreamMismatchError, verify }) {
    const error = await verify(['a'], 'ab').catch((thrown) => thrown);
    assert.ok(error instanceof Error && error instanceof StreamMismatchError);
  },

  async 'many small chunks, and Web streams'({ fixture, roundTrip, verify }) {
    await verify(Array(2000).fill('a'), fixture.repeat('a', { size: 2000 }));
    await roundTrip(fixture.random({ size: '1MiB' }), [new TransformStream()]);
  },

  async 'a file in a form'({ fixture, verify }) {
    const data = fixture.random({ size: 100_000 });
    const form = new FormData();
    form.append('field', data.file('a.bin'));
    await verify((await new Response(form).formData()).get('field'), data);
  },

  async 'a stuck stage times out'({ fixture, roundTrip }) {
    const stuck = new Transform({ transform() {} });
    await assert.rejects(roundTrip(fixture.random({ size: 1000 }), [stuck], { timeout: 40 }), {
      code: 'ERR_STREAM_TIMEOUT',
    });
  },

  async 'wrong bytes and then silence get a verdict'({ fixture, verify }) {
    const silent = new PassThrough();
    silent.write('wrong');
    await assert.rejects(verify(silent, fixture.random()), { offset: 0 });
  },

  async 'a callback gets its verdict'({ GeneratorWriteStream }) {
    const error = await new Promise((resolve) =>
      Readable.from(['a']).pipe(new GeneratorWriteStream('ab', resolve)),
    );
    assert.equal(error.kind, 'truncated');
  },

  async 'the limiter ends an endless source'({ fixture, GeneratorWriteStream, StreamLimiter }) {
    const checker = new GeneratorWriteStream(fixture.random({ size: 1000 }));
    await pipeline(fixture.random().stream(), StreamLimiter(1000), checker);
  },

  async 'the checker passes a right transform'({ checkTransform }) {
    const { checks } = await checkTransform(() => new PassThrough(), { input: 'one é two' });
    assert.ok(checks.some(({ name, status }) => name === 'timing' && status === 'passed'));
  },

  async 'the checker, not the runner, gets a throw from a later tick'({ checkTransform }) {
    const thrown = new Error('own');
    const throwLater = () =>
      void zlib.gzip('', () => {
        throw thrown;
      });
    const checking = checkTransform(() => new Transform({ transform: throwLater }), { input: 'a' });
    await assert.rejects(checking, ({ failures }) => failures[0].cause === thrown);
  },

  async 'the fields of a failed check can be read'({ checkTransform }) {
    const error = await failing.check({ checkTransform }).catch((thrown) => thrown);
    const [{ check, chunks, message, replay, snippet }] = error.failures;
    assert.deepEqual([error.code, check, chunks.length], ['ERR_TRANSFORM_CHECK', 'chunking', 2]);
    assert.equal(error.checks[0].status, 'passed');
    assert.equal(error.report, error.message);
    for (const part of [message, replay, snippet.split('\n')[0]])
      assert.ok(error.report.includes(part));
    assert.equal(JSON.parse(JSON.stringify(error)).report, error.report);
  },

  async 'slow conditions finish'({ delay, fixture, roundTrip, throttle }) {
    await roundTrip(fixture.random({ size: 100_000 }), [delay(5), throttle('2MB')]);
  },
};

const failing = {
  /** Loses 64 KiB at 1 MiB. */
  bytes({ damage, fixture, roundTrip }) {
    const lossy = damage({ kind: 'skipped', offset: '1MiB', length: '64KiB' });
    return roundTrip(fixture.random({ size: '4MiB', seed: 7 }), [lossy], { timeout: 600_000 });
  },

  check({ checkTransform }) {
    const transform = (chunk, _, done) => done(null, String(chunk));
    return checkTransform(() => new Transform({ transform }), { input: 'café' });
  },

  values: () => require('streamproof/values').verifyValues([{ id: 1 }], [{ id: 2 }]),

  tree: ({ fixture }) => fixture.tree({ files: 1, size: 10, seed: 1 }).verify(__dirname),

  /** Shows how often the runner prints any error. */
  ordinary: () => Promise.reject(new Error(['an', 'ordinary', 'error'].join(' '))),
};

/**
 * Gives a runner's `test` the scenarios. `FAKE_TIMERS` says when `fakeTimers` is called: 'before'
 * the package is loaded, or 'after'. With `FAIL` set, there are only those that fail.
 */
function register({ test, fakeTimers, load }) {
  const { FAKE_TIMERS, FAIL } = process.env;
  let loading;
  const loadOnce = async () => {
    if (FAKE_TIMERS === 'before') fakeTimers();
    const streamproof = await load();
    if (FAKE_TIMERS === 'after') fakeTimers();
    return streamproof;
  };
  for (const [name, scenario] of Object.entries(FAIL ? failing : passing)) {
    test(name, async () => void (await scenario(await (loading ??= loadOnce()))));
  }
}

module.exports = { passing, register };
