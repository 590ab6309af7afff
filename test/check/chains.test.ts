// Chains of correct stages of every make, one of which is sometimes given a known fault.
import { createRequire } from 'node:module';
import { PassThrough, pipeline, Transform, Writable } from 'node:stream';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { checkRoundTrip, rechunk, stage } from 'streamproof';
import t from 'tap';
import { namesOf } from '../support/checking';
import { piling } from '../support/piling';

const load = createRequire(__filename);
const input = 'é\n1';
const noop = () => {};
const maps = (map) => new Transform({ transform: (chunk, _, done) => done(null, map(chunk)) });

const CORRECT = {
  core: () => new PassThrough(),
  'object mode': () => new PassThrough({ objectMode: true }),
  'readable-stream 2': () => new (load('readable-stream-2').PassThrough)(),
  'readable-stream 3': () => new (load('readable-stream-3').PassThrough)(),
  streamx: () => new (load('streamx').Transform)(),
  minipass: () => new (load('minipass').Minipass)(),
  through: () => load('through')(),
  web: () => new TransformStream(),
  generator: () =>
    async function* (source) {
      yield* source;
    },
  'a Node pair': () =>
    ((inner) => ({ writable: inner, readable: pipeline(inner, new PassThrough(), noop) }))(
      new PassThrough(),
    ),
  function: () => stage.fromFunction((source) => pipeline(source, new PassThrough(), noop)),
  'Web function': () =>
    stage.fromFunction((source) => source.pipeThrough(new TransformStream()), { takes: 'web' }),
  parser: () => stage.fromParser((emit) => ({ write: emit })),
  sink: () => {
    const saved = [];
    const write = (chunk, _, done) => (saved.push(chunk), done());
    return stage.fromWritable(new Writable({ write }), () => saved);
  },
  'Web sink': () => {
    const saved = [];
    const write = (chunk) => void saved.push(chunk);
    return stage.fromWritable(new WritableStream({ write }), () => saved);
  },
  condition: () => rechunk(65536),
  gzip: () => [zlib.createGzip(), zlib.createGunzip()],
};

/** Each is the only fault of its stage, and is found by the checks named. */
const FAULTS = {
  'chunking inner-chunking': () => [new PassThrough(), maps((chunk) => Buffer.from(String(chunk)))],
  backpressure: () => piling(),
  'input-mutation': () => maps((chunk) => [Buffer.from(chunk), chunk.fill(0)][0]),
  teardown: () => new PassThrough({ destroy: (_, done) => done() }),
  'source-error': () => stage.fromFunction((source) => source.pipe(new PassThrough())),
  baseline: () => maps((chunk) => (setImmediate(() => JSON.parse('{')), chunk)),
};

const chains = fc.array(fc.constantFrom(...Object.keys(CORRECT)), { minLength: 1, maxLength: 3 });
const build = (names, fault?, at?) => () => {
  const stages = names.map((name) => CORRECT[name]());
  return (fault ? stages.toSpliced(at % (names.length + 1), 0, FAULTS[fault]()) : stages).flat();
};
const blamed = (make, options) =>
  checkRoundTrip(make, { input, maxSize: 16, ...options }).then(
    () => [],
    (error) => (error.failures ? error.failures : Promise.reject(error)),
  );
const { SEED = 1, RUNS = 1 } = process.env;

t.test('a correct chain is never blamed', async (t) => {
  const property = fc.asyncProperty(chains, async (names) => {
    t.same(
      (await blamed(build(names), {})).map(({ message }) => message),
      [],
      names.join(', '),
    );
  });
  await fc.assert(property, { seed: Number(SEED), numRuns: 5 * Number(RUNS) });
});

for (const fault of Object.keys(FAULTS)) {
  t.test(`a fault of ${fault} is found in any position`, async (t) => {
    const only = fault.split(' ');
    const property = fc.asyncProperty(chains, fc.nat(3), async (names, at) => {
      const found = namesOf(await blamed(build(names, fault, at), { only }));
      t.ok(
        found.length > 0 && found.every((name) => only.includes(name)),
        `at ${at} of ${names}: ${found}`,
      );
    });
    await fc.assert(property, { seed: Number(SEED), numRuns: 3 * Number(RUNS) });
  });
}
