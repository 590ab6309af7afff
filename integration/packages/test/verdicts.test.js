// Packages on which a wrong verdict is easy: each gets the right one, in the right words.
const zlib = require('node:zlib');
const t = require('tap');
const { checkRoundTrip, checkTransform, stage } = require('../../..');
const { failuresOf, joinStrings } = require('../support/published');

const statusOf = ({ checks }, check) => checks.find(({ name }) => name === check).status;

t.test('a throw out of end() is not the error that truncation asks for', async (t) => {
  const options = { input: '{"a":1}', truncation: true };
  const check = (name) => checkTransform(() => require(name)(JSON.parse), options);
  t.match(await failuresOf(check('split2-3.1.1')), [
    { check: 'truncation', message: /thrown outside the stream/ },
  ]);
  t.equal(statusOf(await check('split2'), 'truncation'), 'passed');
});

t.test('text that comes in pieces passes with normalize, which the report names', async (t) => {
  const { Parser } = await import('htmlparser2');
  const make = () => stage.fromParser((ontext) => new Parser({ ontext }), { text: true });
  const input = '<p>café &amp; tea</p>';
  t.match(await failuresOf(checkTransform(make, { input, records: true })), [
    { check: 'chunking', message: /join them in normalize/ },
  ]);
  const options = { input, normalize: joinStrings, expected: ['café & tea'] };
  t.equal(statusOf(await checkTransform(make, options), 'chunking'), 'passed');
});

t.test('an encoder that closes its run in each chunk passes with normalize', async (t) => {
  const iconv = require('iconv-lite-0.7.3');
  const make = () => [iconv.decodeStream('utf8'), iconv.encodeStream('utf7')];
  const input = 'éé €€ tea\n';
  t.match(await failuresOf(checkTransform(make, { input })), [{ check: 'chunking' }]);
  const normalize = (bytes) => iconv.decode(bytes, 'utf7');
  const result = await checkTransform(make, { input, normalize, expected: input });
  t.equal(statusOf(result, 'chunking'), 'passed');
});

t.test("a cut at a record's end is named, and passes with truncation: 'records'", async (t) => {
  const { pack, UnpackrStream } = require('msgpackr');
  const expected = [{ name: 'café' }, { name: 'tea' }];
  const input = Buffer.concat(expected.map((row) => pack(row)));
  const check = (truncation) =>
    checkTransform(() => new UnpackrStream({ mapsAsObjects: true }), {
      input,
      expected,
      truncation,
    });
  t.match(await failuresOf(check(true)), [
    { check: 'truncation', message: /the cut is at a record's end/ },
  ]);
  t.equal(statusOf(await check('records'), 'truncation'), 'passed');
});

t.test('a prefix that is passed through by design passes with a function', async (t) => {
  const options = { input: zlib.gzipSync('tea'), expected: 'tea', only: 'truncation' };
  const check = (truncation) =>
    checkTransform(() => require('gunzip-maybe')(), { ...options, truncation });
  t.match(await failuresOf(check(true)), [{ message: /given only [12] of/ }]);
  t.equal(statusOf(await check((length) => length > 2), 'truncation'), 'passed');
});

t.test('a stream that drains itself is told so, with no wait for a hang', async (t) => {
  const { SAXParser } = await import('parse5-sax-parser');
  const make = () => [new TextDecoderStream(), new SAXParser()];
  // With no timeout, a report that waited for one would never come.
  const options = { input: '<p>tea</p>', only: 'slow-consumer', timeout: Infinity };
  t.match(await failuresOf(checkTransform(make, options)), [
    { message: /ended before the reader came[^]*reads its own output away/ },
  ]);
});

const skip = !zlib.createZstdCompress && 'this Node has no zstd';
t.test('a compressed flood is no pile', { skip }, async (t) => {
  const make = () => [zlib.createZstdCompress(), zlib.createZstdDecompress()];
  for (const options of [{}, { input: 'café\nab\n' }]) {
    t.equal(statusOf(await checkRoundTrip(make, options), 'backpressure'), 'passed');
  }
});
