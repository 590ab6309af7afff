const { PassThrough, Transform } = require('node:stream');
const zlib = require('node:zlib');
const t = require('tap');
const { checkTransform, stage } = require('../../..');
const { shapesOf, sinksOf } = require('../../../test/support/every-shape');
const { failuresOf, finds, joinStrings } = require('../support/published');

const csv = 'name,id\ncafé,1\ntea,2\n';
const json = '{"name":"café","id":1}\n{"name":"tea","id":2}\n';
const events = 'event: order\ndata: café\n\ndata: tea\n\n';
const decoder = () => new PassThrough({ encoding: 'utf8' });
const eventParser = ({ createParser }) =>
  stage.fromParser((onEvent) => ({ write: createParser({ onEvent }).feed }), { text: true });

finds({
  versions: ['parse5-html-rewriting-stream-6.0.1', 'parse5-html-rewriting-stream-7.0.0'],
  make: (exported) => [decoder(), new (exported.RewritingStream ?? exported)()],
  options: { input: '<p class="a">café</p>\n<p>tea</p>\n' },
  check: 'long-input',
  shown: /65,5\d\d bytes skipped/,
});

finds({
  versions: ['split2-3.0.0', 'split2-3.1.0'],
  make: (split2) => split2({ maxLength: 4096 }),
  options: { input: csv },
  check: 'long-input',
  shown: /maximum buffer reached, though it takes the same short records/,
});

finds({
  versions: ['csv-parse-1.1.1', 'csv-parse-1.1.2'],
  make: (parse) => parse(),
  options: { input: csv },
  check: 'latency',
  shown: /2 of 3 values came out/,
});

finds({
  versions: ['jsonstream-1.3.3', 'jsonstream-1.3.4'],
  make: ({ parse }) => parse('rows.*'),
  options: { input: '{"rows":[{"name":"café","id":1},{"name":"tea","id":2}]}\n' },
  check: 'memory',
  shown: /live memory grows/,
});

finds({
  versions: ['eventsource-parser-3.0.7', 'eventsource-parser-3.0.8'],
  make: eventParser,
  options: { input: events },
  check: 'scaling',
  shown: /faster than a word's length/,
});

for (const [input, before] of [
  [['café\n', 'tea\n'], () => []],
  [csv, () => [decoder()]],
]) {
  finds({
    versions: ['iconv-lite-0.6.3', 'iconv-lite-0.7.0'],
    make: (iconv) => [...before(), iconv.encodeStream('utf8')],
    options: { input },
    check: 'chunk-types',
    shown: /cut inside a surrogate pair/,
  });
}

const saxes = () =>
  stage.fromParser(
    (emit, fail) => {
      const parser = new (require('saxes').SaxesParser)();
      parser.on('opentag', emit);
      parser.on('text', emit);
      parser.on('error', fail);
      return { write: (text) => parser.write(text), end: () => parser.close() };
    },
    { text: true },
  );
const cbor = require('cbor-x');
const CURRENT = {
  'csv-parse': [() => require('csv-parse').parse({ columns: true }), csv],
  split2: [() => require('split2')(), csv],
  ndjson: [() => require('ndjson').parse(), json],
  'eventsource-parser': [() => eventParser(require('eventsource-parser')), events],
  saxes: [saxes, '<menu><item id="a">café</item><item id="b">tea</item></menu>\n'],
  'libbase64, encoding': [() => new (require('libbase64').Encoder)(), csv],
  'libbase64, decoding': [() => new (require('libbase64').Decoder)(), btoa(csv)],
  'cbor-x': [() => new cbor.DecoderStream(), Buffer.from(cbor.encode({ name: 'café' }))],
  gzip: [() => zlib.createGzip(), csv],
  gunzip: [() => zlib.createGunzip(), zlib.gzipSync(csv)],
};

for (const [name, [make, input]] of Object.entries(CURRENT)) {
  t.test(`${name} passes long-input and memory`, async (t) => {
    const only = ['long-input', 'memory'];
    const { checks } = await checkTransform(make, { input, only });
    const statuses = only.map((one) => checks.find((check) => check.name === one).status);
    t.same(statuses, ['passed', 'passed']);
  });
}

/** A factory of Transforms with state of their own. `makeStep` gives what is done with each chunk. */
const stepping = (makeStep, options) => () => {
  const step = makeStep();
  return new Transform({ transform: (chunk, _, done) => done(null, step(chunk)), ...options });
};
const failureOf = async (only, make, input = csv) =>
  (await failuresOf(checkTransform(make, { input, only })))[0];

t.test('memory tells a leak from a window of a fixed size', async (t) => {
  const keeping = (keep, most, options) =>
    stepping(() => {
      const kept = [];
      return (chunk) => (kept.push(keep(chunk)) > most && kept.shift(), chunk);
    }, options);
  const inChunks = await failureOf(
    'memory',
    keeping(() => new Array(16).fill(0), Infinity),
  );
  t.match(inChunks, { message: /chunks of at most 61 bytes/ });
  const rows = [{ id: 1 }, { id: 2 }];
  const inValues = await failureOf(
    'memory',
    keeping((row) => row, Infinity, { objectMode: true }),
    rows,
  );
  t.match(inValues, { message: /after [\d,]+ values/ });
  t.equal(
    await failureOf(
      'memory',
      keeping((chunk) => chunk, 256),
    ),
    undefined,
  );
});

t.test('scaling names what the time grows with', async (t) => {
  const recounting = stepping(() => {
    const chunks = [];
    return (chunk) =>
      String(chunks.push(chunk) && Buffer.concat(chunks).reduce((sum, byte) => sum + byte));
  });
  t.match(await failureOf('scaling', recounting), { message: /the number of records/ });
  const searching = stepping(() => (chunk) => {
    let quoted = 0;
    for (let at = 0; (at = chunk.indexOf('\n', at) + 1);) quoted += chunk.includes('"', at);
    return String(quoted + chunk.length);
  });
  t.match(await failureOf('scaling', searching), { message: /the size of one chunk/ });
});

t.test('memory and scaling fail broken code of every shape', async (t) => {
  const leaking = (emit) => {
    const kept = [];
    return { write: (chunk) => (kept.push(Buffer.from(chunk)), emit(Buffer.from(chunk))) };
  };
  const recounting = (emit) => {
    let all = Buffer.alloc(0);
    const write = (chunk) => {
      all = Buffer.concat([all, chunk]);
      emit(all.reduce((sum, byte) => sum + byte));
    };
    return { write };
  };
  for (const [check, parser, code] of [
    ['memory', leaking, 'memory-growth'],
    ['scaling', recounting, 'time-growth'],
  ]) {
    for (const [name, make] of [...shapesOf(parser), ...sinksOf(parser)])
      t.equal((await failureOf(check, make))?.code, code, `${check}, ${name}`);
  }
});

t.test('sax, which takes a closing tag that matches nothing for text', async (t) => {
  const sax = () =>
    stage.fromParser(
      (emit) => {
        const parser = Object.assign(require('sax').parser(false), {
          onopentag: emit,
          ontext: emit,
        });
        return { write: (text) => void parser.write(text), end: () => void parser.close() };
      },
      { text: true },
    );
  const input = '<menu><item id="a">tea</item><item id="b">cake</item></menu>\n';
  t.equal(await failureOf('memory', sax, input), undefined);
  const { message } = await failureOf('long-input', sax, input);
  t.match(message, /likely cause the outputs are the same once neighbouring strings are joined/);
  await t.resolves(checkTransform(sax, { input, only: 'long-input', normalize: joinStrings }));
});
