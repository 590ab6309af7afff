const { PassThrough } = require('node:stream');
const t = require('tap');
const { checkSource, checkTransform, stage } = require('../../..');
const { finds } = require('../support/published');

const input = 'one\ntwo\nthree\n';

finds({
  versions: ['merge-stream-1.0.0', 'merge-stream-1.0.1'],
  make: (merge) => stage.fromFunction((source) => merge(source)),
  options: { input },
  check: 'source-error',
  shown: /bare \.pipe\(\)/,
});

finds({
  versions: ['raw-body-2.5.0', 'raw-body-4.0.0'],
  make: (getRawBody) => stage.fromFunction((source) => getRawBody(source)),
  options: { input },
  check: 'source-close',
  shown: /closes midway.*hangs/,
});

finds({
  versions: ['readable-web-to-node-stream-4.0.0', 'readable-web-to-node-stream-5.0.0'],
  make: ({ ReadableWebToNodeStream }) =>
    stage.fromFunction((web) => new ReadableWebToNodeStream(web, { propagateDestroy: true }), {
      takes: 'web',
    }),
  options: { input },
  check: 'release',
});

finds({
  versions: ['react-router-node-7.15.1', 'react-router-node-7.16.0'],
  make: ({ writeAsyncIterableToWritable }) =>
    stage.fromFunction((source) => {
      const output = new PassThrough();
      writeAsyncIterableToWritable(source, output).catch((error) => output.destroy(error));
      return output;
    }),
  options: { input },
  check: 'backpressure',
});

finds({
  versions: ['memfs-4.71.0', 'memfs-4.73.0'],
  async make({ memfs }) {
    const handle = await memfs({ '/file': input }).fs.promises.open('/file');
    return handle.readableWebStream({ type: 'bytes' });
  },
  call: checkSource,
  check: 'slow-consumer',
  shown: /BYOB reader/,
});

finds({
  versions: ['through2-concurrent-1.1.1', 'through2-concurrent-2.0.0'],
  make(concurrent) {
    const saved = [];
    const save = (row, _, done) => setTimeout(() => (saved.push(row), done()), 5);
    return stage.fromWritable(concurrent.obj({ maxConcurrency: 4 }, save), () => [...saved]);
  },
  options: { input: [{ id: 1 }, { id: 2 }, { id: 3 }] },
  check: 'timing',
  isRace: true,
});

t.test('correct packages pass in each shape', async (t) => {
  const { getStreamAsBuffer } = await import('get-stream');
  const consume = () => stage.fromFunction((source) => getStreamAsBuffer(source));
  await t.resolves(checkTransform(consume, { input, expected: input }));
  const rows = [
    ['a', 'é'],
    ['b', '"c"'],
  ];
  const expected = 'a,é\nb,"""c"""\n';
  await t.resolves(
    checkTransform(() => require('csv-stringify').stringify(), { input: rows, expected }),
  );
});
