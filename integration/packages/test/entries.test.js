// Parsers whose values hold streams.
const { pipeline } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const t = require('tap');
const tarStream = require('tar-stream-3.1.7');
const { checkTransform, stage } = require('../../..');
const { failuresOf } = require('../support/published');

function tarOf(...bodies) {
  const pack = tarStream.pack();
  bodies.forEach((body, index) => pack.entry({ name: `${index}.txt`, mtime: new Date(0) }, body));
  pack.finalize();
  return buffer(pack);
}

async function decoderFailures(version, input, options = { thorough: true }) {
  const { createTarDecoder } = await import(`modern-tar-${version}`);
  return failuresOf(checkTransform(() => createTarDecoder(), { input, ...options }));
}

t.test('modern-tar 0.7.0 fails after a body is cancelled, and 0.7.1 passes', async (t) => {
  const input = await tarOf('first file\n', 'second file\n');
  const failures = await decoderFailures('0.7.0', input);
  const found = { check: 'entries', message: /while an entry is active.*\n.*body 1 skipped/ };
  t.match(failures, { length: 1, 0: found });
  t.match(await decoderFailures('0.7.0', input, { replay: failures[0].replay }), [found]);
  t.same(await decoderFailures('0.7.1', input), []);
});

t.test(
  'modern-tar 0.7.1 cuts short a longer body that is read late, and 0.8.7 passes',
  async (t) => {
    const input = await tarOf('first file\n'.repeat(80), 'second file\n');
    const late = { check: 'entries', message: /read late and slowly/ };
    t.match(await decoderFailures('0.7.1', input, { only: 'entries' }), [late]);
    t.same(await decoderFailures('0.8.7', input, { only: 'entries' }), []);
  },
);

t.test('tar-stream passes', async (t) => {
  const extract = stage.fromFunction(async function* (source) {
    for await (const body of pipeline(source, tarStream.extract(), () => {})) {
      yield { name: body.header.name, body };
    }
  });
  const input = await tarOf('one', '');
  const expected = ['one', ''].map((body, index) => ({
    name: `${index}.txt`,
    body: Buffer.from(body),
  }));
  t.same(
    await failuresOf(
      checkTransform(() => extract, { input, expected, only: ['chunking', 'entries', 'leaks'] }),
    ),
    [],
  );
});
