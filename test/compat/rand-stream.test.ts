import { createHash } from 'node:crypto';
import { once } from 'node:events';
import RealRandStream from 'randstream';
import { limit, RandStream } from 'streamproof';
import t from 'tap';
import { noise, readAll } from '../support/bytes';

const SEEDED_MODES = ['random', 'pseudo', 'alpha', 'num', 'pregenerated'] as const;
const take = (options, size = 100_003) => readAll(limit(new RandStream(options), size));

/** What can be told of a stream from its second chunk. */
async function character(stream) {
  const chunks = [];
  await new Promise((resolve) =>
    stream.on('data', (chunk) => {
      if (chunks.push(chunk) === 2) resolve(stream.pause());
    }),
  );
  const chunk = chunks[1];
  const values = [...new Set(chunk)].sort();
  return { length: chunk.length, values, start: values.length <= 2 && [...chunk.subarray(0, 4)] };
}

t.test('each mode emits what the randstream package does', async (t) => {
  for (const mode of [undefined, 0, '0', '01', ...SEEDED_MODES]) {
    t.strictSame(
      await character(new RandStream({ mode })),
      await character(new RealRandStream({ mode })),
      String(mode),
    );
  }
  for (const options of [
    { highWaterMark: 100 },
    { highWaterMark: 0, defaultSize: 10 },
    { highWaterMark: 0 },
  ]) {
    const [ours, real] = [RandStream, RealRandStream].map((Type) =>
      new Type({ mode: '01', ...options }).read(),
    );
    t.strictSame(ours, real);
  }
});

t.test('a seed gives the same bytes again, whatever the size of the chunks', async (t) => {
  for (const mode of SEEDED_MODES) {
    const stream = new RandStream({ mode });
    const bytes = await readAll(limit(stream, 50_000));
    t.ok(bytes.equals(await take({ mode, seed: stream.seed, highWaterMark: 999 }, 50_000)));
    t.notOk(bytes.equals(await take({ mode }, 50_000)));
  }
});

t.test('the seeded modes are frozen', async (t) => {
  t.ok((await take({ seed: 7 })).equals(noise(100_003, 7)));
  t.ok((await take({ seed: 7, mode: ' Pseudo' })).equals(noise(100_003, 7)));
  // From a separate program that follows docs/reference/formats.md.
  for (const [mode, digest] of [
    ['alpha', '5696fd983f4dc83e56b04bf4abb9e0e268d539db6dd9ef9d1c7270a86cc23cbb'],
    ['num', 'e8d37ee1233ab35da5da2f158d9975c44fe3b9e237ff47a425d17418ff5094c5'],
    ['pregenerated', 'ae0a25664b8c23fcdd5724b36ff800ca1bdd4e2ca22c63aa334c7876e3c35aa5'],
  ]) {
    t.equal(
      createHash('sha256')
        .update(await take({ mode, seed: 7 }))
        .digest('hex'),
      digest,
    );
  }
});

t.test('other options go to Readable', async (t) => {
  t.equal(new RandStream({ mode: '01', encoding: 'hex', highWaterMark: 2 }).read(), '0001');
  t.match(await once(new RandStream({ signal: AbortSignal.abort() }), 'error'), [
    { name: 'AbortError' },
  ]);
  t.equal(new RandStream({ objectMode: true }).readableHighWaterMark, 16);
});

t.test('bad options are refused', async (t) => {
  t.throws(() => new RandStream({ mode: 'toString' }), {
    code: 'ERR_INVALID_ARG_VALUE',
    message: "one of '0', '01', 'random', 'pseudo', 'alpha', 'num', 'pregenerated'; got 'toString'",
  });
  t.throws(() => new RandStream({ defaultSize: 'big' }), /defaultSize must be/);
  t.throws(() => new RandStream({ mode: '0', seed: -1 }), /seed must be/);
});
