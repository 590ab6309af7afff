import { Transform } from 'node:stream';
import { checkTransform, fixture, roundTrip, stage } from 'streamproof';
import t from 'tap';
import { rejection } from '../support/outcomes';

const web = (consume) => stage.fromFunction(consume, { takes: 'web' });
const mapping = (map) =>
  new Transform({ objectMode: true, transform: (chunk, _, done) => done(null, map(chunk)) });

async function* byob(source) {
  const reader = source.getReader({ mode: 'byob' });
  try {
    for (;;) {
      const { done, value } = await reader.read(new Uint8Array(1000));
      if (done) return;
      yield value;
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}

t.test('a BYOB reader reads the source to its end, first in line or after a stage', async (t) => {
  for (const size of [0, 1, 1000, 70_001]) {
    const data = fixture.random({ size });
    t.strictSame(await roundTrip(data, [web(byob), web(byob)]), { bytes: size });
  }
  const only = ['chunking', 'empty-chunks', 'source-error', 'source-close', 'release'];
  await t.resolves(checkTransform(() => web(byob), { input: 'abcdef', only }));
});

t.test('the writer keeps its memory, and empty chunks are passed over', async (t) => {
  const shared = Buffer.from('abcdef');
  async function* cut() {
    yield* [shared.subarray(0, 0), shared.subarray(0, 2), Buffer.alloc(0), '', shared.subarray(2)];
  }
  t.strictSame(await roundTrip('abcdef', [cut, web(byob)]), { bytes: 6 });
  t.equal(String(shared), 'abcdef');
});

t.test('a chunk that is a view is still one', async (t) => {
  const whole = web(async function* (source) {
    for await (const chunk of source) yield Buffer.from(chunk.buffer);
  });
  const { failures } = await rejection(
    checkTransform(() => whole, { input: 'abcdef', only: ['chunk-types'] }),
  );
  t.equal(failures[0].check, 'chunk-types');
});

t.test('values from the stage before pass as they are', async (t) => {
  const unwrap = web(async function* (source) {
    for await (const { chunk } of source) yield chunk;
  });
  t.strictSame(await roundTrip('abc', [mapping((chunk) => ({ chunk })), unwrap]), { bytes: 3 });

  async function* mixed() {
    yield* ['a', {}];
  }
  t.match(await rejection(roundTrip('abc', [mixed, web(byob)])), { code: 'ERR_INVALID_ARG_TYPE' });
});
