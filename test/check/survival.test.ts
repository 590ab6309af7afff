import { spawnSync } from 'node:child_process';
import { Duplex, PassThrough } from 'node:stream';
import { checkTransform } from 'streamproof';
import { Transform as StreamxTransform } from 'streamx';
import t from 'tap';
import { openSandboxes } from '../../dist/platform/browser/sandbox';
import { failuresOf, input, namesOf, outcomeOf, transforms } from '../support/checking';
import { never } from '../support/outcomes';

const boom = new Error('boom');
const explode = () => {
  throw boom;
};
const afterEachChunk = (act) =>
  transforms({
    transform(chunk, _, done) {
      done(null, chunk);
      act(this, done);
    },
  });
const runProgram = (code) =>
  spawnSync(process.execPath, ['-e', code], { cwd: __dirname, encoding: 'utf8', timeout: 60_000 });

t.test('whatever is thrown, and whenever, is a failure of that run', async (t) => {
  for (const [name, make] of Object.entries({
    factory: explode,
    transform: transforms({ transform: explode }),
    flush: transforms({ flush: explode }),
    'async transform': transforms({ transform: async () => explode() }),
    streamx: () => new StreamxTransform({ transform: explode }),
    nextTick: afterEachChunk(() => process.nextTick(explode)),
    microtask: afterEachChunk(() => queueMicrotask(explode)),
    immediate: afterEachChunk(() => setImmediate(explode)),
    promise: afterEachChunk(() => Promise.reject(boom)),
    'timer after the end': afterEachChunk(() => setTimeout(explode, 150)),
    interval: afterEachChunk(() => setInterval(explode, 300)),
    'event after the end': afterEachChunk((stream) =>
      setTimeout(() => stream.emit('error', boom), 50),
    ),
  })) {
    const failures = await failuresOf(make);
    t.same(namesOf(failures), ['baseline'], name);
    t.equal(failures[0].cause, boom);
  }
});

t.test('a late throw is laid to the run that caused it', async (t) => {
  const make = transforms({
    transform(chunk, _, done) {
      if (chunk.length === 0) setTimeout(explode, 200);
      done(null, chunk);
    },
  });
  t.match(await failuresOf(make), [{ check: 'empty-chunks', replay: /^v2:empty-chunks:0\+18:/ }]);
});

t.test('breaches of the stream contract are failures', async (t) => {
  for (const [make, message] of [
    [afterEachChunk((_, done) => done()), /ERR_MULTIPLE_CALLBACK/],
    [afterEachChunk((stream) => (stream.push(null), stream.push('x'))), /PUSH_AFTER_EOF/],
    [
      afterEachChunk((stream) => setTimeout(() => stream.push('x'), 200)),
      /after its end|EOF|repeat/,
    ],
    [afterEachChunk((stream) => stream.destroy()), /PREMATURE_CLOSE/],
    [transforms({ transform: (_chunk, _, done) => done('no') }), /failed with 'no'/],
  ]) {
    t.match(await failuresOf(make), [{ check: 'baseline', message }]);
  }
});

t.test('a hang says where it stopped', async (t) => {
  const endless = () =>
    async function* () {
      for (;;) yield await new Promise((resolve) => setTimeout(resolve, 5, 'more'));
    };
  const neverFinishes = () =>
    new Duplex({
      read() {},
      write: (_chunk, _, done) => done(),
      final() {
        this.push(null);
      },
    });
  for (const [make, message, expected] of [
    [() => [new PassThrough(), transforms({ flush() {} })()], /and end\(\), stage 2 never ended/],
    [neverFinishes, /the stream never finished or closed; 0 chunks had come out/],
    [() => never, /the promise of makeStages never settled/],
    [endless, /never ended its output/, 'more'],
  ]) {
    const failures = await failuresOf(make, { timeout: 100, expected });
    t.match(failures, [{ check: 'baseline', message }]);
  }
  const stuckOnOneByte = transforms({
    highWaterMark: 1,
    transform: (chunk, _, done) => chunk.length !== 1 && done(null, chunk),
  });
  t.match(await failuresOf(stuckOnOneByte, { timeout: 300, only: ['chunking', 'empty-chunks'] }), [
    { check: 'chunking', message: /no progress for 300 ms\): after 1 byte in 1 chunk, write\(\)/ },
  ]);
});

t.test('endless output is stopped at the limit', async (t) => {
  const flood = () =>
    async function* () {
      for (const text = 'x'.repeat(2 ** 20); ;) yield text;
    };
  t.match(await failuresOf(flood), [{ check: 'baseline', message: /limit of 256 MiB/ }]);
});

t.test('the timeout is for progress, not for the whole run', async (t) => {
  const drips = () =>
    async function* (source) {
      for await (const chunk of source) {
        for (const byte of chunk) yield await new Promise((done) => setTimeout(done, 30, byte));
      }
    };
  const result = await checkTransform(drips, { input, timeout: 300, replay: 'v1:baseline:18' });
  t.equal(outcomeOf(result, 'baseline').status, 'passed');
});

t.test('it leaves nothing behind, also with two calls at once', async (t) => {
  const made = [];
  const before = [process.emit, process.eventNames().map((name) => process.listenerCount(name))];
  const recorded = () => made[made.push(new PassThrough()) - 1];
  const [, failures] = await Promise.all([
    checkTransform(recorded, { input }),
    failuresOf(afterEachChunk(() => setTimeout(explode, 5))),
  ]);
  t.equal(failures[0].cause, boom);
  t.ok(made.every((stream) => stream.destroyed));
  t.same([process.emit, process.eventNames().map((name) => process.listenerCount(name))], before);
});

t.test(
  'under node:test a late throw fails no test, and cut-short timers hold nothing',
  async (t) => {
    const { status, stdout } = runProgram(`
    const { test } = require('node:test');
    const { rejects } = require('node:assert');
    const { PassThrough } = require('node:stream');
    const { checkTransform } = require('streamproof');
    const check = (act) => checkTransform(() => act(new PassThrough()), { input: 'ab' });
    const fails = (act) => rejects(check((s) => s.on('finish', act)), { code: 'ERR_TRANSFORM_CHECK' });
    test('timer', () => fails(() => setTimeout(() => null.x, 20)));
    test('promise', () => fails(async () => null.x));
    test('interval', () => check((stream) => {
      const timer = setInterval(() => {}, 5000);
      return stream.on('finish', () => clearInterval(timer));
    }));`);
    t.equal(status, 0, stdout);
    t.match(stdout, /pass 3/);
  },
);

t.test("an error that is not the stages' own still crashes the process", async (t) => {
  const { status, stderr } = runProgram(`
    const { checkTransform } = require('streamproof');
    setInterval(() => { if (started) throw new Error('not theirs'); }, 1);
    let started = false;
    checkTransform(() => ((started = true), new (require('stream').PassThrough)()), { input: 'ab' });`);
  t.equal(status, 1);
  t.match(stderr, /Error: not theirs/);
});

t.test("in a browser, the page's error events go to the newest run", async (t) => {
  const listeners = new Map();
  Object.assign(globalThis, {
    addEventListener: (name, listener) => listeners.set(name, listener),
    removeEventListener: (name) => listeners.delete(name),
  });
  t.teardown(() => ['add', 'remove'].forEach((verb) => delete globalThis[`${verb}EventListener`]));
  const heard = [];
  const send = (type, fields) =>
    listeners.get(type)({
      type,
      target: globalThis,
      preventDefault: () => heard.push('handled'),
      stopImmediatePropagation() {},
      ...fields,
    });

  const sandboxes = openSandboxes();
  sandboxes.create(() => heard.push('the old run'));
  const sandbox = sandboxes.create((error) => heard.push(error));
  sandbox.run(() => send('error', { error: 1 }));
  send('unhandledrejection', { reason: 2 });
  send('error', { target: 'an image' });
  sandboxes.close();
  t.same([heard, listeners.size], [['handled', 1, 'handled', 2], 0]);
});
