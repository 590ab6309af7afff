import { PassThrough, Readable, Transform, Writable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { Minipass } from 'minipass';
import { Transform as Transform4 } from 'readable-stream';
import { Transform as Transform2 } from 'readable-stream-2';
import { Transform as Transform3 } from 'readable-stream-3';
import { fixture, roundTrip, StreamLimiter } from 'streamproof';
import streamx from 'streamx';
import t from 'tap';
import through from 'through';
import { inverted, pieces } from '../support/bytes';
import { never, rejection, spySource } from '../support/outcomes';
import { untilFullStop } from '../support/stages';

const SIZE = 300_000;
const source = fixture.random({ size: SIZE });
const failure = (...args) => rejection(roundTrip(...args));
const same = (chunk) => chunk;
const stuck = () => new Transform({ transform() {} });

const transformOf = (Base) => (map) =>
  new Base({ transform: (chunk, _, done) => done(null, map(chunk)) });

/** Each makes a stage that applies `map` to every chunk. */
const STAGES = {
  'a core Transform': transformOf(Transform),
  'readable-stream 2': transformOf(Transform2),
  'readable-stream 3': transformOf(Transform3),
  'readable-stream 4': transformOf(Transform4),
  streamx: (map) =>
    new streamx.Transform({
      transform(chunk, done) {
        try {
          done(null, map(chunk));
        } catch (error) {
          done(error);
        }
      },
    }),
  minipass: (map) =>
    new (class extends Minipass {
      write(chunk) {
        return super.write(map(chunk));
      }
    })(),
  through: (map) =>
    through(function (chunk) {
      this.queue(map(chunk));
    }),
  'a Web pair': (map) =>
    new TransformStream({ transform: (chunk, controller) => controller.enqueue(map(chunk)) }),
  'an async generator': (map) =>
    async function* (input) {
      for await (const chunk of input) yield map(chunk);
    },
};

const timers = () => process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;

for (const [name, make] of Object.entries(STAGES)) {
  t.test(`drives ${name}`, async (t) => {
    const zipped = [make(inverted), createGzip(), make(same), createGunzip(), make(inverted)];
    t.strictSame(await roundTrip(source, zipped), { bytes: SIZE });
    t.match(await failure(source, [make(inverted)]), { kind: 'corrupt', offset: 0 });

    const error = new Error('in the stage');
    const throwing = make(() => {
      throw error;
    });
    const others = [new PassThrough(), new PassThrough()];
    t.equal(await failure(source, [others[0], throwing, others[1]]), error);
    t.ok(others.every((stream) => stream.destroyed));
  });

  t.test(`keeps backpressure through ${name}, and waits for no timer`, async (t) => {
    let taken = 0;
    const counted = make((chunk) => ((taken += chunk.length), chunk));
    const timedOut = await failure(fixture.zeros(), [counted, stuck()], { timeout: 20 });
    t.match(timedOut, { code: 'ERR_STREAM_TIMEOUT', stage: 2 });
    t.ok(taken > 0 && taken < 1e6, `took ${taken}`);

    const before = timers();
    const late = new Promise((resolve) => setTimeout(resolve, 900, 'late').unref());
    t.strictSame(await Promise.race([roundTrip('', [make(same)], { timeout: 1e5 }), late]), {
      bytes: 0,
    });
    t.equal(timers(), before);
  });
}

t.test('mixes kinds of stage, and needs none', async (t) => {
  const mixed = [new CompressionStream('gzip'), new PassThrough(), new DecompressionStream('gzip')];
  t.strictSame(await roundTrip(source, mixed), { bytes: SIZE });
  t.strictSame(await roundTrip('abc', []), { bytes: 3 });
  const piping = (input) => Readable.from(input).pipe(new PassThrough());
  t.strictSame(await roundTrip(source, [piping, piping]), { bytes: SIZE });
  const wrap = STAGES['an async generator']((chunk) => ({ chunk }));
  const unwrap = STAGES['an async generator'](({ chunk }) => chunk);
  t.strictSame(await roundTrip(source, [wrap, unwrap]), { bytes: SIZE });
  t.match(await failure(source, [wrap]), {
    code: 'ERR_INVALID_CHUNK',
    message: /^stage 1 gave an object/,
  });
});

t.test('an async source is waited for at both ends', async (t) => {
  async function* later() {
    for (let i = 0; i < 5; i++) yield await turn(Buffer.alloc(70_000, i));
  }
  t.strictSame(await roundTrip(later, [new PassThrough()]), { bytes: 350_000 });
});

t.test('a stalled async source holds the stages back, and is named', async (t) => {
  let [replays, taken] = [0, 0];
  async function* stallingForTheChecker() {
    const isChecker = replays++ === 1;
    for (;;) yield isChecker ? await never : Buffer.alloc(65_536);
  }
  const counted = STAGES['a core Transform']((chunk) => ((taken += chunk.length), chunk));
  const error = await failure(stallingForTheChecker, [counted], { timeout: 20 });
  t.match(error, { code: 'ERR_STREAM_TIMEOUT', message: /stopped at the source$/ });
  t.ok(taken < 1e6, `took ${taken}`);
});

t.test('a stage that spins without end can still be stopped', async (t) => {
  async function* spinning() {
    for (;;) yield '';
  }
  t.match(await failure('a', [spinning], { timeout: 20 }), {
    code: 'ERR_STREAM_TIMEOUT',
    stage: 1,
  });
});

t.test('a stage that closes or ends early fails at once', async (t) => {
  const closing = new Transform({ transform: () => closing.destroy() });
  t.match(await failure(source, [closing]), {
    code: 'ERR_STREAM_PREMATURE_CLOSE',
    message: /stage 1 \(Transform\) closed/,
  });
  const old = through(() => old.destroy());
  t.match(await failure(source, [old]), { code: 'ERR_STREAM_PREMATURE_CLOSE' });

  async function* firstOnly(input) {
    for await (const chunk of input) return yield chunk;
  }
  const terminating = () =>
    new TransformStream({
      transform: (chunk, controller) => (controller.enqueue(chunk), controller.terminate()),
    });
  for (const stage of [firstOnly, terminating(), StreamLimiter(65_536)]) {
    t.match(await failure(source, [stage, createGzip(), createGunzip()]), {
      kind: 'truncated',
      offset: 65_536,
    });
  }
  t.strictSame(await roundTrip('abc', [terminating()]), { bytes: 3 });
});

t.test("an error on a Web pair's readable side alone is passed on", async (t) => {
  const error = new Error('readable');
  const readable = new ReadableStream({ pull: (controller) => controller.error(error) });
  t.equal(await failure('', [{ readable, writable: new WritableStream() }]), error);
});

t.test('an error after the last right byte still fails the run', async (t) => {
  const error = new TypeError('late');
  const transform = (chunk, _, done) => done(null, chunk);
  const later = (done) => setTimeout(done, 10, error);
  const endThenFail = function (done) {
    this.push(null);
    later(done);
  };
  const pair = new TransformStream();
  const writer = pair.writable.getWriter();
  for (const stage of [
    new Transform({ transform, flush: endThenFail }),
    new Transform({ transform, final: endThenFail, autoDestroy: false }),
    new Transform({ transform, destroy: (_, done) => later(done) }),
    {
      readable: pair.readable,
      writable: new WritableStream({
        write: (chunk) => writer.write(chunk),
        close: () => writer.close().then(() => new Promise((_, reject) => later(reject))),
      }),
    },
  ]) {
    t.equal(await failure('abc', [stage, STAGES['an async generator'](same)]), error);
  }
  const trailing = through(null, () => (trailing.emit('end'), trailing.emit('data', 'x')));
  t.match(await failure('abc', [trailing, new PassThrough()]), {
    code: 'ERR_STREAM_PUSH_AFTER_EOF',
    message: /stage 1.* after its end/,
  });
});

t.test('every stage and both replays are released', async (t) => {
  const { source, calls } = spySource();
  const released = [];
  async function* generator(input, { signal }) {
    try {
      for await (const chunk of input) yield chunk;
      released.push('flushed');
    } finally {
      released.push(`generator ${signal.aborted}`);
    }
  }
  const web = {
    readable: new ReadableStream({ cancel: () => void released.push('cancel') }),
    writable: new WritableStream({ abort: () => void released.push('abort') }),
  };
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 10);
  const node = stuck();
  t.match(await failure(source, [node, generator, web], { signal: controller.signal }), {
    name: 'AbortError',
  });
  await turn();
  t.strictSame(released.sort(), ['abort', 'cancel', 'generator true']);
  t.notOk(web.readable.locked || web.writable.locked);
  t.strictSame(
    [node.destroyed, node.listenerCount('drain'), calls.opened, calls.returned],
    [true, 0, 2, 2],
  );

  const kept = [new PassThrough({ autoDestroy: false }), StreamLimiter(1)];
  await failure('abc', kept);
  t.ok(kept.every((stream) => stream.destroyed));
});

t.test('a timeout names the stage where the data stopped', async (t) => {
  const stoppedAt = async (source, stages) => {
    const error = await failure(source, stages, { timeout: 20 });
    t.equal(error.code, 'ERR_STREAM_TIMEOUT');
    return [error.stage, error.message.replace('No progress for 20 ms: the data stopped at ', '')];
  };
  const neverFlushing = new Transform({
    transform: (chunk, _, done) => done(null, chunk),
    flush() {},
  });
  t.strictSame(
    await stoppedAt('café', [
      new PassThrough({ encoding: 'utf8' }),
      neverFlushing,
      new PassThrough(),
    ]),
    [
      2,
      'stage 2 (Transform), which was given 5 bytes and the end of its input and has put out 5 bytes',
    ],
  );
  const last = new Transform({ transform: (chunk, _, done) => done(null, chunk), flush() {} });
  t.match(await stoppedAt('abc', [last]), [1, /given 3 bytes .* put out 3 bytes$/]);
  async function* sleeper(input) {
    for await (const chunk of input) yield await never.then(() => chunk);
  }
  t.strictSame(await stoppedAt(source, [sleeper, new PassThrough()]), [
    1,
    'stage 1 (sleeper), which was given 65,536 bytes and has put out 0 bytes',
  ]);
  const pair = {
    readable: new ReadableStream(),
    writable: new WritableStream({ write: () => never }),
  };
  t.match(await stoppedAt(source, [new PassThrough(), pair]), [2, /^stage 2, which/]);

  async function* stalling() {
    yield 'a';
    await never;
  }
  t.strictSame(await stoppedAt(stalling, [new PassThrough()]), [undefined, 'the source']);
  t.strictSame(await stoppedAt(stalling, [new TransformStream()]), [undefined, 'the source']);
  t.match(await stoppedAt(stalling, [stuck()]), [1, /given 1 byte and has/]);
  const adding = STAGES['a core Transform'](() => Buffer.alloc(200_000, 'a'));
  const trickle = async function* () {
    yield* [Buffer.alloc(70_000, 'a'), Buffer.alloc(70_000, 'a')];
    await never;
  };
  t.strictSame(await stoppedAt(trickle, [adding]), [undefined, 'the source']);
});

t.test('bad arguments are refused by name, and what was opened is released', async (t) => {
  const opened = new PassThrough();
  for (const stage of [
    5,
    null,
    {},
    new Readable(),
    new Writable(),
    { readable: new ReadableStream() },
    { writable: new WritableStream() },
  ]) {
    t.match(await failure('', [stage]), {
      code: 'ERR_INVALID_ARG_TYPE',
      message: /^stage 1.* must be a Node duplex/,
    });
  }
  for (const factory of [
    createGzip,
    () => new PassThrough(),
    () => Promise.reject(new Error('x')),
  ]) {
    t.match(await failure('', [factory]), {
      code: 'ERR_INVALID_ARG_VALUE',
      message: /call the function that makes it/,
    });
  }
  await failure('', [opened, 5]);
  t.ok(opened.destroyed);

  const used = [new PassThrough(), new TransformStream()];
  await roundTrip('', used);
  const locked = new TransformStream();
  locked.readable.getReader();
  for (const stage of [...used, locked]) {
    t.match(await failure('', [stage]), { code: 'ERR_STREAM_ALREADY_USED', message: /^stage 1/ });
  }
  const twice = new PassThrough();
  t.match(await failure('', [twice, twice]), {
    message: /^each stream in stages must be listed only once/,
  });
  t.match(await failure('', twice), { message: /^stages must be an array/ });
  t.match(await failure('', [], { timeout: 0 }), { message: /^timeout must be a number from 1/ });
  t.strictSame(await roundTrip('', [], { timeout: Infinity, all: true, onProgress() {} }), {
    bytes: 0,
  });
});

t.test('a Web stage that has terminated with output unread is released', async (t) => {
  const stage = untilFullStop();
  const error = new Error('enough');
  const onProgress = () => {
    throw error;
  };
  t.equal(await failure('one. two', [stage], { onProgress }), error);
  t.notOk(stage.readable.locked || stage.writable.locked);
});

t.test('a source that fails only in the replay that feeds the stages fails the run', async (t) => {
  const error = new Error('in the source');
  let replays = 0;
  function failingFirst() {
    if (replays++ === 0) throw error;
    return ['abc'];
  }
  t.equal(await failure(failingFirst, [new PassThrough()], { timeout: 1000 }), error);
});

t.test('a later stage that drains does not make the source overrun the first', async (t) => {
  let mostHeld = 0;
  const slicing = new Transform({
    transform(chunk, _, done) {
      mostHeld = Math.max(mostHeld, this.writableLength);
      for (const piece of pieces(chunk, 4096)) this.push(piece);
      setTimeout(done, 2);
    },
    writableHighWaterMark: 1,
  });
  await roundTrip(fixture.random({ size: '1MiB' }), [slicing, STAGES['an async generator'](same)]);
  t.equal(mostHeld, 65_536);
});

t.test('a chain of a thousand synchronous stages does not overflow the stack', async (t) => {
  const stages = Array.from({ length: 1000 }, () => new PassThrough());
  t.strictSame(await roundTrip(fixture.random({ size: 200_000 }), stages), { bytes: 200_000 });
});
