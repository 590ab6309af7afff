// Backs each row of docs/findings.md: the checker finds it, and Node's streams alone show it.
const { execFile } = require('node:child_process');
const { readFileSync } = require('node:fs');
const path = require('node:path');
const { PassThrough, Readable } = require('node:stream');
const { text } = require('node:stream/consumers');
const { setTimeout } = require('node:timers/promises');
const t = require('tap');
const { checkTransform, stage } = require('../../..');
const { devDependencies } = require('../package.json');
const { failuresOf } = require('../support/published');

const CUE = '1\n00:00:01,000 --> 00:00:02,000\nHello\n\n';

/** Writes the chunks and ends the stream. */
function fed(stream, ...chunks) {
  for (const chunk of chunks) stream.write(Buffer.from(chunk));
  stream.end();
  return stream;
}

function cutInside(whole, character) {
  const bytes = Buffer.from(whole);
  const at = bytes.indexOf(character) + 1;
  return [bytes.subarray(0, at), bytes.subarray(at)];
}

/** How many of the chunks are taken from a source, by the time that no more are. */
async function takenBy(use, chunk, count) {
  let taken = 0;
  function* chunks() {
    for (; taken < count; taken++) yield Buffer.from(chunk);
  }
  use(Readable.from(chunks(), { objectMode: false }));
  for (let before; taken !== before; await setTimeout(250)) before = taken;
  return taken;
}

/** `names` gives what the lines to paste refer to. It sees only the package. */
const FINDINGS = {
  'csvtojson-2.0.14': {
    check: 'slow-consumer',
    input: 'name,id\ntea,1\ncake,2\n',
    names: (csv) => ({ makeStages: () => csv({}, { objectMode: true }) }),
    async alone(t, { makeStages }) {
      const rowsAfter = async (ms) => {
        const rows = [];
        const parser = fed(makeStages(), this.input).on('error', t.error);
        if (ms) await setTimeout(ms);
        parser.on('data', (row) => rows.push(row));
        while (!parser.readableEnded) await setTimeout(10);
        return rows.length;
      };
      t.same([await rowsAfter(0), await rowsAfter(200)], [2, 0]);
    },
  },
  'smithy-util-stream-4.8.2': {
    check: 'backpressure',
    input: 'some bytes\n',
    names: ({ createBufferedReadable }) => ({
      consume: (source) => createBufferedReadable(source, 65536),
    }),
    alone: async (t, { consume }) =>
      t.equal(await takenBy(consume, Buffer.alloc(65536), 2048), 2048),
  },
  'msgpack-msgpack-3.1.3': {
    check: 'truncation',
    input: Buffer.from('82a46e616d65a3746561a2696401', 'hex'),
    names: ({ decodeMultiStream }) => ({ consume: (source) => decodeMultiStream(source) }),
    async alone(t, { consume }) {
      const valuesOf = (bytes) => Readable.from(consume(Readable.from([bytes]))).toArray();
      t.same(await valuesOf(this.input), [{ name: 'tea', id: 1 }]);
      t.same(await valuesOf(this.input.subarray(0, 8)), []);
    },
  },
  'iconv-lite-0.7.3': {
    check: 'chunking',
    input: 'caf+AOk- au lait',
    names: (iconv) => ({ makeStages: () => iconv.decodeStream('utf7') }),
    async alone(t, { makeStages }) {
      t.equal(await text(fed(makeStages(), '+AOk-')), 'é');
      t.equal(await text(fed(makeStages(), '+AOk', '-')), '+');
    },
  },
  'base64-stream-1.0.0': {
    check: 'chunking',
    input: 'twenty-four bytes, this\n'.repeat(20),
    names: ({ Base64Encode }) => ({ makeStages: () => new Base64Encode({ lineLength: 76 }) }),
    async alone(t, { makeStages }) {
      const longestLine = async (...chunks) =>
        Math.max(
          ...(await text(fed(makeStages(), ...chunks))).split('\r\n').map(({ length }) => length),
        );
      t.equal(await longestLine(this.input), 76);
      t.equal(await longestLine(...this.input.match(/.*\n/g)), 640);
    },
  },
  'subtitle-4.2.2': {
    check: 'backpressure',
    input: CUE,
    names: ({ parse }) => ({ makeStages: () => parse() }),
    async alone(t, { makeStages }) {
      const use = (source) => source.pipe(makeStages());
      t.equal(await takenBy(use, CUE.repeat(100), 1000), 1000);
    },
  },
  'tap-parser-18.3.4': {
    check: 'chunking',
    input: 'TAP version 14\nok 1 - café\n1..1\n',
    names: ({ Parser }) => ({
      takesText: false,
      makeParser: (emit) => new Parser().on('assert', ({ name }) => emit({ name })),
    }),
    async alone(t, { makeParser }) {
      const seen = [];
      const parser = () => makeParser(({ name }) => seen.push(name));
      fed(parser(), this.input);
      fed(parser(), ...cutInside(this.input, 'é'));
      t.same(seen, ['café', 'caf\ufffd\ufffd']);
    },
  },
  'replacestream-4.0.3': {
    check: 'chunking',
    input: 'x café\n',
    names: (replaceStream) => ({ makeStages: () => replaceStream('x', 'y') }),
    async alone(t, { makeStages }) {
      const replaced = (...chunks) => text(fed(makeStages(), ...chunks).pipe(new PassThrough()));
      t.equal(await replaced(this.input), 'y café\n');
      t.equal(await replaced(...cutInside(this.input, 'é')), 'y caf\ufffd\ufffd\n');
    },
  },
};

function factoryOf({ makeStages, consume, makeParser }) {
  return (
    makeStages ?? (() => (consume ? stage.fromFunction(consume) : stage.fromParser(makeParser)))
  );
}

/** Runs the lines in a process that has the package and not streamproof, and gives its stderr. */
function paste(alias, names, snippet) {
  const start = `Object.assign(globalThis, (${names})(require('${alias}')));`;
  const code = `${start} import(${JSON.stringify(`data:text/javascript,${encodeURIComponent(snippet)}`)});`;
  return new Promise((done) => {
    execFile(process.execPath, ['-e', code], { cwd: __dirname }, (_, __, stderr) => done(stderr));
  });
}

for (const [alias, finding] of Object.entries(FINDINGS)) {
  const { check, input, names } = finding;

  t.test(`${check} finds a bug in ${alias}`, async (t) => {
    const given = names(require(alias));
    await finding.alone(t, given);
    const options = { input, also: check === 'truncation' ? [check] : [] };
    const failures = await failuresOf(checkTransform(factoryOf(given), options));
    const failure = failures.find((one) => one.check === check);
    t.ok(failure, 'the checker finds it', { failures });
    t.match(await paste(alias, names, failure.snippet), /AssertionError/, 'its lines show it');
  });
}

t.test('the page has just these rows', async (t) => {
  const page = readFileSync(path.join(__dirname, '../../../docs/findings.md'), 'utf8');
  const [transforms] = page.split('\n## ');
  const rows = [...transforms.matchAll(/^\| (\S+) ([\d.]+) +\|[^|]+\| `([\w-]+)`/gm)];
  t.same(
    rows.map(([, name, version, check]) => [`npm:${name}@${version}`, check]),
    Object.entries(FINDINGS).map(([alias, { check }]) => [devDependencies[alias], check]),
  );
});
