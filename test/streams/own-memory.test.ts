import { PassThrough, Readable } from 'node:stream';
import * as ours from 'streamproof';
import { arrayStream, constantStream, randuStream } from 'streamproof/values';
import t from 'tap';
import { collect, noise, readAll } from '../support/bytes';

const { damage, delay, fixture, limit, rechunk, StreamLimiter, throttle } = ours;
const size = 5000;
const fed = (stream) => Readable.from(['ab', noise(3000), Buffer.from('c\nd')]).pipe(stream);

const STREAMS = [
  ...['random', 'compressible', 'text', 'utf8', 'alpha', 'digits', 'zeros', 'mt19937'].flatMap(
    (name) => [
      () => fixture[name]({ size: 200_001 }).slice(3).stream(),
      () => fixture[name]({ size }).stream({ maxSize: 999 }),
    ],
  ),
  () => fixture.repeat('ab', { size }).stream(),
  () => fixture.from('abc').stream(),
  () => fixture.from(() => ['ab', 1, Buffer.from('c')]).stream(),
  () => ours.StreamGenerator(ours.LimitedGenerator(ours.ByteGenerator(ours.IntegerGenerator()), 9)),
  () => limit(new ours.RandStream({ mode: 'pregenerated' }), size),
  () => limit(['ab', 'cd', 'ef'], 5),
  () => fed(StreamLimiter(2500)),
  ...[1000, [1, 0, 700], 'lines'].map((sizes) => () => fed(rechunk(sizes))),
  () => fed(delay(0)),
  () => fed(throttle('100kB')),
  ...['corrupt', 'skipped', 'repeated', 'inserted', 'truncated', 'extra'].map(
    (kind) => () => fed(damage({ kind, offset: 9, length: 3 })),
  ),
  () => arrayStream([1, 2, 3]),
  () => constantStream(Buffer.from('ab'), { iter: 300 }),
  () => randuStream({ iter: 300 }),
];

const READERS = {
  events: (stream) => collect(stream.pipe(new PassThrough({ objectMode: true }))),
  'for await': collect,
  'read(n)': (stream) =>
    new Promise((resolve) => {
      const chunks = [];
      stream.on('end', () => resolve(chunks));
      stream.on('readable', () => {
        for (let chunk; (chunk = stream.read(700));) chunks.push(chunk);
      });
    }),
};

const ownsItsMemory = (chunk) => chunk.byteOffset === 0 && chunk.length === chunk.buffer.byteLength;

for (const [way, read] of Object.entries(READERS)) {
  t.test(`every chunk that is read by ${way} owns its memory`, async (t) => {
    for (const make of STREAMS) {
      const chunks = await read(make());
      const isShared = new Set(chunks.map(({ buffer }) => buffer)).size < chunks.length;
      t.ok(chunks.length > 0 && chunks.every(ownsItsMemory) && !isShared, String(make));
    }
  });
}

t.test('so do the bytes of a fixture', async (t) => {
  t.ok(ownsItsMemory(await fixture.from(() => ['abc']).bytes()));
  t.ok((await collect(fixture.text({ size: 200_000 }).webStream())).every(ownsItsMemory));
});

t.test('a byte stream may transfer each chunk, and the input stays whole', async (t) => {
  for (const condition of [rechunk(1000), delay(0), StreamLimiter(size)]) {
    const input = new Uint8Array(noise(size));
    const start = (controller) =>
      condition
        .on('data', (chunk) => controller.enqueue(chunk))
        .on('end', () => controller.close())
        .end(input);
    t.strictSame(await readAll(new ReadableStream({ type: 'bytes', start })), noise(size));
    t.equal(input.length, size);
  }
});
