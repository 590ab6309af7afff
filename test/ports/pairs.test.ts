import { spawn } from 'node:child_process';
import { Duplex, PassThrough, Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { fixture, roundTrip } from 'streamproof';
import t from 'tap';
import { openStage } from '../../dist/ports/open';
import { ADAPTER } from '../../dist/ports/stage';
import { never, rejection } from '../support/outcomes';

t.jobs = 20;

const source = fixture.random({ size: 300_000 });
const failure = (...args) => rejection(roundTrip(...args));
const error = new Error('in the pair');
const deaf = { data() {}, end() {}, fail() {}, drain() {}, done() {} };

/** Gives the first three bytes, after it has cancelled its input for that reason. */
function firstThree(reason, pause = 0) {
  const { readable, writable } = new TransformStream();
  const reader = readable.getReader();
  const pull = async (controller) => {
    const { value } = await reader.read();
    await reader.cancel(reason);
    await sleep(pause);
    controller.enqueue(value.slice(0, 3));
    controller.close();
  };
  return { writable, readable: new ReadableStream({ pull }) };
}

/** Node streams that gzip and gunzip, of which either may be shown as a Web stream. */
function zipping(kinds) {
  const writable = createGzip();
  const readable = writable.pipe(createGunzip());
  return {
    writable: kinds.includes('Web writable') ? Writable.toWeb(writable) : writable,
    readable: kinds.includes('Web readable') ? Readable.toWeb(readable) : readable,
  };
}

t.test('a Web pair may stop its input early, for any reason', async (t) => {
  async function* passing(input) {
    yield* input;
  }
  for (const reason of [undefined, 'enough', new TypeError('enough')]) {
    t.strictSame(await roundTrip('abc', [firstThree(reason, 20)]), { bytes: 3 });
    const stopped = await failure(source, [passing, firstThree(reason)]);
    t.match(stopped, { kind: 'truncated', offset: 3 });
  }
});

t.test('a pair whose input fails and whose output stays open fails', async (t) => {
  const webFailing = (reason) => new WritableStream({ write: () => Promise.reject(reason) });
  const outcomes = await Promise.all(
    [
      webFailing(error),
      new Writable({ write: (_chunk, _, done) => done(error) }),
      new Writable({ write: (_chunk, _, done) => done(), final: (done) => done(error) }),
      new Writable().on('error', () => {}).destroy(error),
      webFailing(undefined),
      new Writable().destroy(),
    ].map((writable) => failure('abc', [{ writable, readable: new ReadableStream() }])),
  );
  t.strictSame(
    outcomes.map((outcome) => outcome.code ?? outcome),
    [error, error, error, error, 'ERR_STREAM_PREMATURE_CLOSE', 'ERR_STREAM_PREMATURE_CLOSE'],
  );
});

for (const kinds of ['Node halves', 'a Web writable', 'a Web readable']) {
  t.test(`a pair with ${kinds} is a stage`, async (t) => {
    t.strictSame(await roundTrip(source, [zipping(kinds)]), { bytes: source.size });
    t.strictSame(await roundTrip('', [zipping(kinds)]), { bytes: 0 });

    let taken = 0;
    async function* counting(input) {
      for await (const chunk of input) yield ((taken += chunk.length), chunk);
    }
    const stuck = new Duplex({ read() {}, write() {} });
    const inner = new PassThrough();
    const pair = { writable: inner, readable: inner.pipe(new PassThrough()) };
    if (kinds === 'Node halves') {
      const stages = [counting, pair, stuck];
      t.match(await failure(fixture.zeros(), stages, { timeout: 50 }), { stage: 3 });
      t.ok(taken < 1e6 && pair.writable.destroyed && pair.readable.destroyed);
    }

    for (const cause of [error, undefined]) {
      const port = openStage(zipping(kinds), 'the pair', deaf);
      port.resume();
      t.not(await port.interrupt(cause), cause ? 'quiet' : 'failed');
      port.release();
    }
  });
}

t.test('the pipes of a child process are a pair, and a pair works once', async (t) => {
  const { stdin, stdout } = spawn('cat');
  const pair = { writable: stdin, readable: stdout };
  t.strictSame(await roundTrip(source, [pair]), { bytes: source.size });
  t.match(await failure('', [pair]), { code: 'ERR_STREAM_ALREADY_USED' });
  const both = new PassThrough();
  t.strictSame(await roundTrip('abc', [{ readable: both, writable: both }]), { bytes: 3 });
});

t.test('a half that fails as it closes fails the run', async (t) => {
  const destroy = (_, done) => setTimeout(done, 10, error);
  for (const [first, second] of [
    [{ destroy }, {}],
    [{}, { destroy }],
  ]) {
    const writable = new PassThrough(first);
    const readable = writable.pipe(new PassThrough(second));
    t.equal(await failure('abc', [{ readable, writable }]), error);
  }
});

t.test('a stage that drains itself tells of its end while it is paused', async (t) => {
  const stage = new PassThrough().resume();
  await new Promise((end) => {
    const port = openStage(stage, 'the stage', { ...deaf, end });
    port.write('abc');
    port.end();
  });
  t.ok(stage.readableEnded);
});

t.test('a refused stage is told which adapter fits', async (t) => {
  for (const [stage, advice] of [
    [(source) => source.on('data', () => {}), 'stage.fromFunction'],
    [(source) => source.pipe(new PassThrough()), 'stage.fromFunction'],
    [(source) => source.pipeThrough(new TransformStream()), 'stage.fromFunction'],
    [async (source) => source.read(), 'stage.fromFunction'],
    [
      async function* (source) {
        yield* source.pipe(new PassThrough());
      },
      'stage.fromFunction',
    ],
    [{ write() {}, end() {}, on() {} }, 'stage.fromParser'],
    [{ feed() {} }, 'stage.fromParser'],
    [new Writable(), 'stage.fromWritable'],
    [new WritableStream(), 'stage.fromWritable'],
    ['sed s/a/b/', 'stage.fromCommand'],
    [['python3', 'filter.py'], 'stage.fromCommand'],
    [{ stdin: {}, stdout: {} }, 'stage.fromCommand'],
    [new Readable(), 'checkSource'],
    [new ReadableStream(), 'checkSource'],
    [new Response(''), 'checkSource'],
    [[new PassThrough()], 'the one array'],
    [never, 'Await it first'],
  ]) {
    const { code, message } = await failure('abc', [stage]);
    t.match({ code, message }, { code: /^ERR_INVALID_ARG_/, message: advice });
  }
  const thrown = new TypeError('its own');
  const throwing = () => {
    throw thrown;
  };
  t.equal(await failure('abc', [throwing]), thrown);
});

t.test('an adapter is told the size, named by its shape, and waited for', async (t) => {
  const [sizes, lives] = [[], new Set()];
  const open = (listener, name, { size }) => {
    const port = openStage(new PassThrough(), name, listener);
    const life = {};
    let leave;
    const gone = new Promise((resolve) => (leave = resolve))
      .then(() => sleep(10))
      .then(() => lives.delete(life));
    sizes.push(size);
    lives.add(life);
    return { ...port, gone, release: () => (port.release(), leave()) };
  };
  const adapted = { [ADAPTER]: { shape: 'command', open } };
  const signal = AbortSignal.abort();
  for (const run of [
    () => roundTrip('abc', [adapted, adapted]),
    () => failure(fixture.zeros(), [adapted], { signal }),
    () => failure(() => ['a'], [adapted, 5]),
  ]) {
    await run();
    t.equal(lives.size, 0);
  }
  t.strictSame(sizes, [3, undefined, undefined, undefined]);
  const objects = (listener, name) =>
    openStage(new PassThrough({ objectMode: true }), name, {
      ...listener,
      data: () => listener.data({}),
    });
  t.match(await failure('a', [{ [ADAPTER]: { shape: 'parser', open: objects } }]), {
    message: /^stage 1 \(parser\) gave an object/,
  });
});
