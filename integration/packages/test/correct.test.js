// No false alarms: correct code of every shape, and today's packages, pass with `thorough`.
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { Duplex, Readable } = require('node:stream');
const zlib = require('node:zlib');
const t = require('tap');
const { checkRoundTrip, checkSource, checkTransform, stage } = require('../../..');
const { FUNCTIONS, passOn, ROUND_TRIPS, TRANSFORMS } = require('../../../test/support/correct');
const { failuresOf, joinStrings } = require('../support/published');

const input = 'café\n5 €\n';
const json = '{"name":"café","id":1}\n{"name":"tea","id":2}\n';
const rows = [
  { name: 'café', id: 1 },
  { name: 'tea', id: 2 },
];
const folder = fs.mkdtempSync(join(tmpdir(), 'streamproof-'));
t.teardown(() => fs.rmSync(folder, { recursive: true }));

function passes(name, make, options, call = checkTransform) {
  t.test(`${name} passes`, async (t) => {
    const failures = await failuresOf(call(make, { ...options, thorough: true }));
    t.same(
      failures.map(({ message }) => message),
      [],
    );
  });
}

for (const [name, make] of Object.entries(TRANSFORMS)) passes(name, make, { input });
passes('Duplex.from', () => Duplex.from(passOn), { input });
for (const [name, [make]] of Object.entries(ROUND_TRIPS)) {
  // The checker's own inputs take several times as long, so one pair stands for all.
  passes(`a round trip of ${name}`, make, name === 'gzip' ? {} : { input }, checkRoundTrip);
}
for (const [name, [make]] of Object.entries(FUNCTIONS)) {
  passes(name, make, { input, expected: input });
}

const file = join(folder, 'source');
fs.writeFileSync(file, input);
for (const [name, make] of Object.entries({
  'a file': () => fs.createReadStream(file, { highWaterMark: 4 }),
  'a Blob': () => new Blob([input]).stream(),
  'a list': () => Readable.from([...input]),
})) {
  passes(`${name} as a source`, make, { expected: input }, checkSource);
}

let files = 0;
const toFile = () => {
  const path = join(folder, `sink-${files++}`);
  return stage.fromWritable(fs.createWriteStream(path), () => fs.readFileSync(path));
};
passes('a file as a sink', toFile, { input, expected: input });
passes('cat', () => stage.fromCommand(['cat']), { input, expected: input });
passes('gunzip', () => zlib.createGunzip(), { input: zlib.gzipSync(input), expected: input });

const gathers = async (source) => (await import('get-stream')).getStreamAsBuffer(source);
passes('get-stream', () => stage.fromFunction(gathers), { input, expected: input });
passes('csv-stringify', () => require('csv-stringify').stringify(), {
  input: rows,
  expected: 'café,1\ntea,2\n',
});
passes('csv-parse with columns', () => require('csv-parse').parse({ columns: true, cast: true }), {
  input: 'name,id\ncafé,1\ntea,2\n',
  expected: rows,
});
passes('split2 with JSON.parse', () => require('split2')(JSON.parse), {
  input: json,
  expected: rows,
});
passes('ndjson', () => require('ndjson').parse(), { input: json, expected: rows });

const events = (onEvent) => ({
  write: require('eventsource-parser').createParser({ onEvent }).feed,
});
passes('eventsource-parser', () => stage.fromParser(events, { text: true }), {
  input: 'event: order\ndata: café\n\ndata: tea\n\n',
});

const tags = (emit) => {
  const parser = new (require('saxes').SaxesParser)();
  parser.on('opentag', ({ name, attributes }) => emit({ name, attributes }));
  parser.on('text', emit);
  return { write: (text) => parser.write(text), end: () => parser.close() };
};
passes('saxes', () => stage.fromParser(tags, { text: true }), {
  input: '<a>\n<b c="d">café</b>\n<b>tea</b>\n</a>\n',
  normalize: joinStrings,
});

const base64 = require('libbase64');
passes('libbase64', () => [new base64.Encoder(), new base64.Decoder()], { input }, checkRoundTrip);

const cbor = require('cbor-x');
passes('cbor-x', () => new cbor.DecoderStream({ mapsAsObjects: true }), {
  input: Buffer.concat(rows.map((row) => cbor.encode(row))),
  expected: rows,
});
