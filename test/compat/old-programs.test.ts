// Programs that were written for stream-generator, stream-gen and stream-limiter.
import { once } from 'node:events';
import { finished, pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import RealStreamLimiter from 'stream-limiter';
import * as ours from 'streamproof';
import t from 'tap';
import { collect, readAll } from '../support/bytes';
import { closed, spySource } from '../support/outcomes';

const { GeneratorReadStream, GeneratorWriteStream, StreamGenerator, StreamLimiter } = ours;
const textOf = async (source, options?) => String(await readAll(StreamGenerator(source, options)));
const letters = (count) => Array(count).fill(65);

t.test("StreamGenerator leaves a function's defaults alone", async (t) => {
  function* three(n = 3) {
    for (let i = 0; i < n; i++) yield 65;
  }
  for (const source of [
    three,
    (text = 'AAA') => Buffer.from(text),
    ours.LimitedGenerator(three, 9),
  ]) {
    for (const options of [undefined, null, {}, { highWaterMark: 2 }, { objectMode: true }]) {
      t.equal(await textOf(source, options), 'AAA');
    }
  }
  t.equal(await textOf(({ n } = { n: 3 }) => letters(n)), 'AAA');
  t.equal(await textOf(ours.ByteGenerator((word = 0x41414141) => [word])), 'AAAA');
});

t.test('a function that wants the options still gets them', async (t) => {
  const DEFAULTS = { n: 1 };
  t.equal(await textOf((options) => letters(options.n ?? 2)), 'AA');
  for (const source of [
    ({ n }) => letters(n),
    ({ n = 1 } = {}) => letters(n),
    (options = DEFAULTS) => letters(options.n),
    (...rest) => letters(rest[0].n),
  ]) {
    t.equal(await textOf(source, { n: 2 }), 'AA');
  }
  t.equal(await textOf((options = {}) => letters(options.maxSize), { maxSize: 2 }), 'AA');
});

t.test('StreamGenerator takes the options of Readable', async (t) => {
  const objects = StreamGenerator(() => letters(40), { objectMode: true });
  t.strictSame([objects.readableObjectMode, objects.readableHighWaterMark], [true, 16]);
  t.strictSame(
    (await collect(objects)).map(({ length }) => length),
    [16, 16, 8],
  );

  const [{ source, calls }, error, seen] = [spySource(), new Error('stop'), []];
  const stream = StreamGenerator(source, {
    construct: (done) => (seen.push('construct'), done()),
    destroy(cause, done) {
      seen.push(this === stream, cause, calls.returned);
      done(null);
    },
  });
  await closed(stream.destroy(error));
  t.strictSame(seen, ['construct', true, error, 1]);

  const kept = StreamGenerator(() => [1], { autoDestroy: false }).resume();
  await once(kept, 'end');
  await turn();
  t.notOk(kept.destroyed);
});

t.test('what stream-gen takes for no value is the default', async (t) => {
  const unset = { bytes: null, highWaterMark: null, encoding: null, endian: null, signal: null };
  for (const options of [unset, { maxSize: 0 }, { maxSize: null }, { maxSize: false }, false]) {
    const source = () => letters(5);
    t.strictSame(await collect(new GeneratorReadStream(source, options)), [Buffer.from('AAAAA')]);
    await pipeline(['AAAAA'], new GeneratorWriteStream(source, options));
  }
  const quiet = new GeneratorWriteStream('', { emitClose: false }).on('close', () => t.fail());
  await finished(quiet.end());
  await turn();
});

t.test('a limiter that is written to directly finishes at its limit', async (t) => {
  for (const make of [RealStreamLimiter, StreamLimiter]) {
    for (const chunks of [['abcdef'], ['ab', 'c']]) {
      const limiter = make(3).on('drain', () => {});
      const finish = once(limiter, 'finish');
      for (const chunk of chunks) limiter.write(chunk);
      await finish;
      t.equal(String(limiter.read()), 'abc');
      limiter.destroy();
    }
  }
  let finishes = 0;
  const limiter = StreamLimiter(3).on('finish', () => finishes++);
  limiter.write('abcdef');
  await turn();
  await finished(limiter.end('more').resume());
  t.equal(finishes, 1);
});
