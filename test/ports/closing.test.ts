// A stage of any shape has not passed until it is wholly over and has not failed.
import { Duplex, PassThrough, pipeline, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import * as stream2 from 'readable-stream-2';
import * as stream3 from 'readable-stream-3';
import { checkTransform, roundTrip, stage, verify } from 'streamproof';
import streamx from 'streamx';
import t from 'tap';
import { rejection } from '../support/outcomes';

t.jobs = 20;

const error = new Error('the disk is full');
const noop = () => {};
const baseline = { input: 'abc', only: ['baseline'] };

function sink(options, Class = Writable) {
  const saved = [];
  const write = (chunk, _, done) => (saved.push(chunk), done());
  return stage.fromWritable(new Class({ write, ...options }), () => saved);
}

function pair(options) {
  const readable = new PassThrough();
  const write = (chunk, _, done) => readable.write(chunk, done);
  const final = (done) => (readable.end(), done());
  return { readable, writable: new Writable({ write, final, ...options }) };
}

/** Stages whose bytes are right, and whose last act is `last(done)`. */
const shapes = (last) => {
  const destroy = (_, done) => last(done);
  const promised = () => new Promise((ok, fail) => last((error) => (error ? fail(error) : ok())));
  return {
    sink: () => sink({ destroy }),
    'sink with no close event': () => sink({ destroy, emitClose: false }),
    'old sink': () => sink({ destroy, autoDestroy: true }, stream3.Writable),
    duplex: () => new PassThrough({ destroy }),
    'duplex with no close event': () => new PassThrough({ destroy, emitClose: false }),
    'duplex with a slow final': () =>
      new Duplex({
        read: noop,
        write: function (chunk, _, done) {
          this.push(chunk);
          done();
        },
        final: function (done) {
          this.push(null);
          last(done);
        },
      }),
    streamx: () => new streamx.Transform({ destroy: last }),
    pair: () => pair({ destroy }),
    'Web pair': () => {
      let output;
      return {
        readable: new ReadableStream({ start: (controller) => void (output = controller) }),
        writable: new WritableStream({
          write: (chunk) => output.enqueue(chunk),
          close: () => (output.close(), promised()),
        }),
      };
    },
    function: () =>
      stage.fromFunction((source) => pipeline(source, new PassThrough({ destroy }), noop)),
  };
};

const each = (makers, test) =>
  Promise.all(Object.entries(makers).map(([name, make]) => test(make, name)));

for (const ms of [20, 1300]) {
  t.test(`an error ${ms} ms after the last byte is the verdict`, (t) =>
    each(
      shapes((done) => setTimeout(done, ms, error)),
      async (make, name) => {
        const calls = [roundTrip('abc', [make()]), roundTrip('abc', [make(), new PassThrough()])];
        const check = rejection(checkTransform(make, baseline));
        t.strictSame(await Promise.all(calls.map(rejection)), [error, error], name);
        if (ms === 20) t.equal((await check).failures[0].cause, error, name);
        else await check;
      },
    ),
  );

  t.test(`a stage that takes ${ms} ms to close passes`, (t) =>
    each(
      shapes((done) => setTimeout(done, ms)),
      async (make, name) => t.strictSame(await roundTrip('abc', [make()]), { bytes: 3 }, name),
    ),
  );
}

t.test('a stage that never finishes closing times out', (t) =>
  each(shapes(noop), async (make, name) => {
    const failure = await rejection(roundTrip('abc', [make()], { timeout: 500 }));
    t.match(failure, { code: 'ERR_STREAM_TIMEOUT', stage: 1, message: /finished closing/ }, name);
  }),
);

t.test('a program is not over until it has exited', async (t) => {
  const late = stage.fromCommand('cat; exec >&-; sleep 2.3; exit 3');
  t.match(await rejection(roundTrip('abc', [late])), { exitCode: 3 });
});

t.test('a readable is waited for while it closes', async (t) => {
  const closing = (last) => new PassThrough({ destroy: (_, done) => last(done) }).end('abc');
  const [slow, never] = await Promise.all([
    rejection(
      verify(
        closing((done) => setTimeout(done, 1300, error)),
        'abc',
      ),
    ),
    rejection(verify(closing(noop), 'abc', { timeout: 500 })),
  ]);
  t.equal(slow, error);
  t.match(never, { code: 'ERR_STREAM_TIMEOUT', message: /finished closing/ });
});

t.test('a stream that sends no close, or sent it early, is not waited for', (t) => {
  class OwnDestroy extends Writable {
    destroy() {
      this.destroyed = true;
      return this;
    }
  }
  const destroy = (error, done) => done(error);
  const makers = {
    'no autoDestroy': () => sink({ autoDestroy: false }),
    'no close event': () => sink({ emitClose: false, destroy }),
    'readable-stream 2': () => sink({ destroy }, stream2.Writable),
    'readable-stream 3': () => sink({ destroy }, stream3.Writable),
    'a destroy() of its own': () => sink({}, OwnDestroy),
    'closed before its output was read': () => {
      const stream = new stream3.PassThrough({ destroy });
      return stream.on('prefinish', () => stream.destroy());
    },
  };
  return each(makers, async (make, name) => {
    t.strictSame(await roundTrip('abc', [make()], { timeout: 5000 }), { bytes: 3 }, name);
    await t.resolves(checkTransform(make, baseline), name);
  });
});

t.test('a check hears an error that comes when all seemed over', (t) => {
  const later = (call) => void sleep(20).then(call);
  function final(done) {
    later(() => this.emit('error', error));
    done();
  }
  const makers = {
    sink: () => sink({ final }),
    pair: () => {
      const halves = pair({});
      halves.writable.on('finish', () => later(() => halves.writable.emit('error', error)));
      return halves;
    },
    parser: () =>
      stage.fromParser((emit, fail) => ({ write: emit, end: () => later(() => fail(error)) })),
  };
  return each(makers, async (make, name) =>
    t.equal((await rejection(checkTransform(make, baseline))).failures[0].cause, error, name),
  );
});
