// Whatever takes a second or more of waiting, all at once.
import { once } from 'node:events';
import { Duplex, PassThrough, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { fixture, GeneratorWriteStream, roundTrip, StreamLimiter } from 'streamproof';
import t from 'tap';
import { flip, inverted, noise, splice } from '../support/bytes';
import { closed, mismatch, never, rejection } from '../support/outcomes';

t.jobs = 20;

const source = fixture.random({ size: 50_000 });
const data = noise(50_000);
const sink = () => new Writable({ write: (_chunk, _, done) => done() });

async function* stallingAfter(bytes) {
  yield bytes;
  await never;
}

t.test('a stall after wrong bytes gets its verdict', async (t) => {
  const verdicts = await Promise.all([
    mismatch(stallingAfter(flip(data, 5).subarray(0, 6)), source),
    mismatch(stallingAfter(splice(data, 5, 100).subarray(0, 500)), data),
    mismatch(stallingAfter('abcd'), 'abc'),
    mismatch(stallingAfter(splice(data, 49_980, 5)), source),
    mismatch('x', () => stallingAfter('a'), { all: true }),
  ]);
  t.strictSame(
    verdicts.map((error) => error.faults),
    [
      [{ kind: 'corrupt', offset: 5 }],
      [{ kind: 'skipped', offset: 5, length: 100, sourceOffset: 105 }],
      [{ kind: 'extra', offset: 3 }],
      [{ kind: 'corrupt', offset: 49_980 }],
      [{ kind: 'corrupt', offset: 0 }],
    ],
  );
  t.notMatch(verdicts[0].report, 'note');
  t.match(verdicts[4].report, 'the stream stalled or failed');
});

t.test('with all, a stall is not called a truncation', async (t) => {
  const error = await mismatch(stallingAfter(flip(data, 5).subarray(0, 9000)), source, {
    all: true,
  });
  t.strictSame(error.faults, [{ kind: 'corrupt', offset: 5, length: 1 }]);
  t.match(error.report, /note {6}the stream stalled or failed, so the rest was not checked/);
});

t.test('a trickle of wrong bytes gets its verdict, but all waits for its end', async (t) => {
  async function* trickle(bytes, count) {
    for (let at = 0; at < count; at++) yield await sleep(100, bytes.subarray(at, at + 1));
    yield bytes.subarray(count);
  }
  const [first, all] = await Promise.all([
    mismatch(trickle(inverted(data), Infinity), source),
    mismatch(trickle(flip(flip(data, 0), 9000), 44), source, { all: true }),
  ]);
  t.match(first, { kind: 'corrupt', offset: 0 });
  t.equal(all.faults.length, 2);
});

t.test('a pause in right bytes is not a fault', async (t) => {
  const pausing = new Transform({
    transform: (chunk, _, done) => setTimeout(done, 1500, null, chunk),
  });
  t.strictSame(await roundTrip('abc', [pausing]), { bytes: 3 });
});

t.test('a pause after right bytes is not taken for the end', async (t) => {
  async function* pausing() {
    yield 'ab';
    yield await sleep(1600, 'x');
  }
  t.match(await mismatch(pausing(), 'abc'), { kind: 'corrupt', offset: 2 });
});

t.test('a stalled writer gets the verdict of a checker', async (t) => {
  const checker = new GeneratorWriteStream('abc');
  checker.write('x');
  t.match(await once(checker, 'error'), [{ kind: 'corrupt' }]);
});

t.test('a checker with a callback closes when its writer stalls', async (t) => {
  const verdicts = [];
  const checker = new GeneratorWriteStream('abc', (error) => verdicts.push(error.kind));
  checker.write('x');
  await closed(checker);
  t.strictSame(verdicts, ['corrupt']);
});

t.test('a stage that never finishes after a right output does not hang the run', async (t) => {
  const stage = new Transform({
    transform: (chunk, _, done) => done(null, chunk),
    flush: () => stage.push(null),
  });
  // pipeline() would wait for it for ever.
  await t.rejects(roundTrip('abc', [stage], { timeout: 500 }), { code: 'ERR_STREAM_TIMEOUT' });
  t.ok(stage.destroyed);
});

t.test('slow but steady progress is no timeout', async (t) => {
  async function* bytewise(input) {
    for await (const chunk of input) for (const byte of chunk) yield Buffer.of(byte);
  }
  const held = [];
  const holding = new Transform({
    transform: (chunk, _, done) => (held.push(chunk), setTimeout(done, 100)),
    flush: (done) => done(null, Buffer.concat(held)),
  });
  const steady = async function* (input) {
    for await (const chunk of input) yield await sleep(100, chunk);
  };
  const runs = [holding, steady].map((stage) =>
    roundTrip('a'.repeat(15), [bytewise, stage], { timeout: 600 }),
  );
  t.strictSame(await Promise.all(runs), [{ bytes: 15 }, { bytes: 15 }]);
});

t.test('output that trickles after the end of the input is progress', async (t) => {
  async function* trickling(input) {
    for await (const chunk of input)
      for (const byte of chunk) yield await sleep(100, Buffer.of(byte));
  }
  t.strictSame(await roundTrip('a'.repeat(15), [trickling], { timeout: 600 }), { bytes: 15 });
});

t.test('a limiter that an endless generator feeds settles, and closes it', async (t) => {
  const run = async (...before) => {
    let isClosed = false;
    async function* endless() {
      try {
        for (;;) yield await sleep(1, 'abc');
      } finally {
        isClosed = true;
      }
    }
    const error = await rejection(pipeline(endless, ...before, StreamLimiter(5), sink()));
    t.strictSame([error.code, isClosed], ['ERR_STREAM_PREMATURE_CLOSE', true]);
  };
  await Promise.all([run(), run(new PassThrough())]);
});

t.test('a limiter releases a socket that goes on sending', async (t) => {
  const socket = new Duplex({ read: () => setTimeout(() => socket.push('abc'), 1), write() {} });
  await pipeline(socket, StreamLimiter(5), sink());
  t.ok(socket.destroyed);
});
