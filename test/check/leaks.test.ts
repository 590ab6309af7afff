import { closeSync, createReadStream, createWriteStream, openSync, readFileSync } from 'node:fs';
import { PassThrough, pipeline, Readable, Transform } from 'node:stream';
import zlib from 'node:zlib';
import { checkSource, checkTransform, stage } from 'streamproof';
import t from 'tap';
import { rejection } from '../support/outcomes';

const options = { input: 'abcdef', only: ['leaks'] };
const noop = () => {};
const statusOf = ({ checks }) => checks.find(({ name }) => name === 'leaks').status;
const pass = (chunk, _, done) => done(null, chunk);
t.jobs = 8;

/** Holds what `open` gives, and lets go of it in `flush` or in `destroy`. */
const holding = (open, close, where) => () => {
  const held = open();
  const flush = (done) => (close(held), done());
  const destroy = (error, done) => (close(held), done(error));
  return new Transform({ transform: pass, ...(where === 'flush' ? { flush } : { destroy }) });
};
const timer = [() => setInterval(noop, 5000).unref(), clearInterval];
const file = [() => openSync(__filename), closeSync];

const LEAKS = {
  'an interval that only flush clears': [
    holding(...timer, 'flush'),
    /repeating timers.*leaks\.test/,
    /between two chunks/,
  ],
  'a file that only flush closes': [holding(...file, 'flush'), /160 files/, /between two chunks/],
  'a file that nothing closes': [holding(file[0], noop), /160 files/, /run +again and again/],
  'a bare pipe through gzip': [
    () => stage.fromFunction((source) => source.pipe(zlib.createGzip()).pipe(failingWith(source))),
    /zlib streams \(Gzip\)/,
    /the source fails midway/,
  ],
};

function failingWith(source) {
  const output = new PassThrough();
  source.on('error', (error) => output.destroy(error));
  return output;
}

for (const [name, [make, what, when]] of Object.entries(LEAKS)) {
  t.test(name, async (t) => {
    const [failure] = (await rejection(checkTransform(make, options))).failures;
    t.match([failure.code, failure.message, failure.message], ['left-open', what, when]);
  });
}

t.test('a source that leaves its file open when it is destroyed', async (t) => {
  const make = () =>
    createReadStream(__filename, { highWaterMark: 16, end: 99 }).pipe(
      new PassThrough({ highWaterMark: 1 }),
    );
  const [failure] = (await rejection(checkSource(make, { only: 'leaks' }))).failures;
  t.equal(failure.code, 'left-open');
  t.equal(
    (await rejection(checkSource(make, { replay: failure.replay }))).failures[0].code,
    'left-open',
  );
});

t.test('code that closes what it opens passes', async (t) => {
  const folder = t.testdir();
  let [shared, files] = [undefined, 0];
  const makers = [
    holding(...timer),
    holding(...file),
    holding(timer[0], (held) => setTimeout(clearInterval, 10, held)),
    holding(() => (shared ??= timer[0]()), noop),
    () => [zlib.createGzip(), zlib.createGunzip()],
    () => stage.fromFunction((source) => pipeline(source, zlib.createGzip(), noop)),
    () => {
      const path = `${folder}/${files++}`;
      return stage.fromWritable(createWriteStream(path), () => readFileSync(path));
    },
  ];
  for (const make of makers) t.equal(statusOf(await checkTransform(make, options)), 'passed');
  t.equal(
    statusOf(await checkSource(() => Readable.from(['a', 'b']), { only: 'leaks' })),
    'passed',
  );
});
