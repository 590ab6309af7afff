// A verdict must come soon, and name only the cause that further runs bear out.
import { once } from 'node:events';
import { Transform, Writable } from 'node:stream';
import { mock } from 'node:test';
import { Worker } from 'node:worker_threads';
import { checkRoundTrip, checkTransform, stage } from 'streamproof';
import t from 'tap';
import { failuresOf, input, transforms } from '../support/checking';
import { rejection } from '../support/outcomes';

/** The waits that the hangs of a call report, in milliseconds. */
const waitsOf = (failures) =>
  failures
    .filter(({ code }) => code === 'hang')
    .map(({ message }) => Number(/for ([\d,]+) ms/.exec(message)[1].replace(',', '')));

const forgetsShortChunk = (later) =>
  transforms({
    transform: (chunk, _, done) => void (chunk.length >= 4 && later(() => done(null, chunk))),
  });

t.test('code that never waits is not given the whole timeout', async (t) => {
  for (const later of [(call) => call(), setImmediate]) {
    const failures = await failuresOf(forgetsShortChunk(later));
    t.match(failures[0], { check: 'chunking', code: 'hang', replay: /:1\+17:/ });
    t.ok(Math.max(...waitsOf(failures)) <= 500);
  }
});

t.test('a timeout is waited out once', async (t) => {
  const waits = (call) => setTimeout(call, 0);
  let [last, longWaits] = [Date.now(), 0];
  const onProgress = () => {
    if (Date.now() - last >= 2500) longWaits++;
    last = Date.now();
  };
  const failures = await failuresOf(forgetsShortChunk(waits), { timeout: 2500, onProgress });
  t.match(failures[0], { check: 'chunking', code: 'hang' });
  t.equal(longWaits, 1);
});

t.test('code that waits for something slow is not blamed', async (t) => {
  const slowOnce = (wait) => {
    let hasWaited = false;
    return transforms({
      transform(chunk, _, done) {
        const ms = chunk.length === 3 && !hasWaited && (hasWaited = true) ? 900 : 0;
        wait(ms, () => done(null, chunk));
      },
    });
  };
  const worker = new Worker(
    "const { parentPort } = require('worker_threads'); parentPort.on('message', (ms) => ms ? setTimeout(() => parentPort.postMessage(0), ms) : parentPort.postMessage(0));",
    { eval: true },
  );
  t.teardown(() => worker.terminate());
  await once(worker, 'online');
  const queue = [];
  const interval = setInterval(
    () => queue.length > 0 && queue[0].at <= Date.now() && queue.shift().call(),
    1,
  );
  t.teardown(() => clearInterval(interval));
  const asks = (ms, call) => void worker.once('message', call).postMessage(ms);
  const waits = {
    'a timer, on one chunk alone': (ms, call) => (ms ? setTimeout(call, ms) : call()),
    'a shared worker': asks,
    'a shared worker, on one chunk alone': (ms, call) => (ms ? asks(ms, call) : call()),
    'a shared interval': (ms, call) => queue.push({ at: Date.now() + ms, call }),
  };
  for (const [name, wait] of Object.entries(waits))
    await t.resolves(checkTransform(slowOnce(wait), { input: 'abcd', only: 'chunking' }), name);
});

t.test('the first run of each sort is guarded against a spin', async (t) => {
  const spinsIf = (test) => (chunk) => {
    while (test(chunk));
    return chunk;
  };
  const node = (map) => () =>
    new Transform({ decodeStrings: false, transform: (chunk, _, done) => done(null, map(chunk)) });
  const generator = (map) => () =>
    async function* (source) {
      for await (const chunk of source) yield map(chunk);
    };
  const cases = [
    ['chunk-types', node(spinsIf((chunk) => typeof chunk === 'string'))],
    ['empty-chunks', generator(spinsIf((chunk) => chunk.length === 0))],
    ['chunking', node(spinsIf((chunk) => chunk.byteOffset === 8))],
  ];
  for (const [only, make] of cases)
    t.match(await failuresOf(make, { only, input: 'abcd' }), [{ check: only, code: 'spin' }]);
});

t.test('a sink that saves too late is told so', async (t) => {
  const savesAfter = (delay) => () => {
    const saved = [];
    const write = (chunk, _, done) => (delay(() => saved.push(chunk)), done());
    return stage.fromWritable(new Writable({ write }), () => Buffer.concat(saved));
  };
  let count = 0;
  const sometimes = (save) => (count++ % 2 ? setTimeout(save, 80) : save());
  const always = (save) => setTimeout(save, 80);
  const options = { input, only: 'baseline' };
  for (const call of [
    checkTransform(savesAfter(sometimes), options),
    checkRoundTrip(savesAfter(always), options),
  ].map(rejection)) {
    const [{ code, message }] = (await call).failures;
    t.equal(code, 'early-finish');
    t.notMatch(message, /a clock/);
  }
});

t.test('output that follows a timer is blamed on that, and on nothing else', async (t) => {
  const inWindows = transforms(() => {
    let [held, timer] = ['', undefined];
    const emit = (stream) => {
      if (held) stream.push(`[${held}]`);
      [held, timer] = ['', void clearTimeout(timer)];
    };
    return {
      transform(chunk, _, done) {
        held += chunk.toString('hex');
        timer ??= setTimeout(emit, 10, this);
        done();
      },
      flush(done) {
        done(void emit(this));
      },
    };
  });
  const failures = await failuresOf(inWindows, { skip: 'backpressure' });
  t.match(
    failures[0].message,
    /likely cause the output depends on when the stream's own timer fires/,
  );
  t.notOk(failures.some(({ message }) => /state lives|empty/.test(message)));
  t.ok(failures.every(({ check }) => check === 'timing' || check === 'baseline'));
});

t.test('a fake clock is named, and values are counted as values', async (t) => {
  const waits = transforms({
    objectMode: true,
    transform: (row, _, done) => setTimeout(done, 5, null, row),
  });
  mock.timers.enable({ apis: ['setTimeout'] });
  const failing = failuresOf(waits, { input: [{ a: 1 }, { a: 2 }], timeout: 100 });
  const [{ message }] = await failing.finally(() => mock.timers.reset());
  t.match(message, /after \d values? and end\(\)[^]*likely cause a fake clock is installed/);
});

t.test('an error keeps its lines, and a plain object its fields', async (t) => {
  const failsWith = (error) => transforms({ transform: (_chunk, _, done) => done(error) });
  const frames = Array.from(
    { length: 40 },
    (_, line) => `  File "a.py", line ${line}, in ${'f'.repeat(30)}`,
  );
  const [traced] = await failuresOf(
    failsWith(new Error(['Traceback:', ...frames, 'KeyError: \x1b[2J'].join('\n'))),
  );
  t.match(
    traced.message,
    /failed with Error: Traceback:\n {2}\| \.\.\.\n(.*File.*\n){11} {2}\| KeyError: \\x1b\[2J\n/,
  );
  const [plain] = await failuresOf(failsWith({ status: 422, reason: 'no' }));
  t.match(plain.message, /failed with \{ status: 422, reason: 'no' \}/);
});

t.test(
  "a throw from a function's listener is a finding, and not the call's own error",
  async (t) => {
    const throwsOnData = () =>
      stage.fromFunction((source) => new Promise(() => source.on('data', () => null.field)));
    t.match(await failuresOf(throwsOnData), [{ check: 'baseline', code: 'escape' }]);
  },
);
