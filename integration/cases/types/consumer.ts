import { createDeflate, createInflate } from 'node:zlib';
import {
  checkRoundTrip,
  checkTransform,
  type Fixture,
  fixture,
  GeneratorReadStream,
  GeneratorWriteStream,
  rechunk,
  roundTrip,
  StreamLimiter,
  StreamMismatchError,
  verify,
} from 'streamproof';
import { erlangQuantile } from 'streamproof/math';
import { httpStore } from 'streamproof/net';
import { mt19937 } from 'streamproof/random';
import { arrayStream, verifyValues } from 'streamproof/values';

function* counting(): Generator<number> {
  yield mt19937() % 256;
}

export function sizes(url: string): [Promise<void>, ...number[]] {
  const data = fixture.random({ size: '1MiB' });
  const [file] = fixture.tree({ files: 1, size: 1, extras: true });
  return [
    httpStore(url).put('a', data.stream(), data.size),
    data.slice(1).size,
    fixture.from(counting, { size: 1 }).size,
    file.data.size,
  ];
}

export async function use(url: string): Promise<number> {
  const data: Fixture = fixture.random({ size: '1MiB', seed: 7 });
  const form = new FormData();
  form.append('field', data.file('a.bin', { type: 'video/mp4' }));
  await fetch(url, { method: 'POST', body: form });
  await verify(await fetch(url, { method: 'PUT', body: data.blob() }), data.slice(0, '1KiB'));
  await verify(new Response(data.webStream()), data, { signal: AbortSignal.timeout(1) });
  await verifyValues(arrayStream([1], { objectMode: true }), [erlangQuantile(0.5, 1, 1)]);
  await checkTransform(() => createDeflate(), { input: data, skip: ['timing'] });
  await checkTransform(createInflate, { input: '1', reference: JSON.parse });
  await checkTransform(createInflate, { input: 'a', encode: (text) => text.toUpperCase() });
  await checkTransform(createInflate, { input: 'a', reference: (bytes) => bytes.subarray(1) });
  await checkRoundTrip(createInflate, { input: [{ id: 1 }], encode: ([{ id }]) => id.toFixed() });
  await checkRoundTrip(createInflate, { encode: (bytes) => bytes.reverse() });
  await checkTransform(createInflate, { input: counting });
  await checkTransform(createInflate, {
    input: function* () {
      yield 'a';
    },
  });
  new GeneratorReadStream(counting, { bytes: 2, maxSize: 7 })
    .pipe(StreamLimiter(1))
    .pipe(new GeneratorWriteStream(counting, (error) => console.log(error?.message)));
  try {
    const { bytes } = await roundTrip(data, [
      rechunk(7),
      createDeflate(),
      createInflate(),
      new CompressionStream('gzip'),
      new DecompressionStream('gzip'),
      async function* (input) {
        for await (const chunk of input) yield chunk.subarray(0);
      },
    ]);
    return bytes;
  } catch (error) {
    if (error instanceof StreamMismatchError && error.kind === 'skipped') return error.offset;
    throw error;
  }
}
