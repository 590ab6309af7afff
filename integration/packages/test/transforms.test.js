const t = require('tap');
const { checkTransform } = require('../../..');
const published = require('../support/published');

const failuresOf = (make, options) => published.failuresOf(checkTransform(make, options));
const namesOf = (failures) => failures.map(({ check }) => check);
const rows = Array.from({ length: 40 }, (_, id) => ({ id: `${id}`, ordered: '2', shipped: '2' }));

const BUGS = [
  {
    versions: ['split2-1.1.1', 'split2-2.0.0'],
    make: (split2) => split2(),
    input: 'café au lait\n5 € each\nthanks\n',
    expected: ['café au lait', '5 € each', 'thanks'],
    check: 'chunking',
    shown: /'caf\\xc3', '\\xa9 au lait.*\n {2}cuts at +4\n/,
  },
  {
    versions: ['byline-4.1.1', 'byline-4.2.0'],
    make: ({ LineStream }) => new LineStream({ keepEmptyLines: true, encoding: 'utf8' }),
    input: 'one\r\ntwo\r\nthree',
    expected: ['one', 'two', 'three'],
    check: 'chunking',
    shown: /expected 'two', received ''\n {2}chunks +'one\\r', '\\ntwo\\r\\nthree'/,
  },
  {
    versions: ['byline-4.2.0'],
    make: ({ LineStream }) => new LineStream({ keepEmptyLines: true, encoding: 'utf8' }),
    input: 'one\r\ntwo\r\nthree',
    expected: ['one', 'two', 'three'],
    check: 'empty-chunks',
    shown: /'one\\r', '', '\\ntwo/,
  },
  {
    versions: ['csv-parser-3.2.1'],
    make: (csv) => csv(),
    input: 'item,count\r\napple,3\r\npear,5\r\n',
    expected: [
      { item: 'apple', count: '3' },
      { item: 'pear', count: '5' },
    ],
    check: 'chunking',
    shown: /cuts at +11\n/,
  },
  {
    versions: ['libbase64-0.1.0', 'libbase64-1.0.1'],
    make: ({ Decoder }) => new Decoder(),
    input: 'U3RyZWFtcyBjb21lIGluIHBpZWNlcy4=',
    expected: 'Streams come in pieces.',
    check: 'chunking',
    shown: /bytes skipped[^]*cuts at +\d+\n/,
  },
  {
    versions: ['stream-replace-1.0.0'],
    make: (replace) => replace(/planet/g, 'world'),
    input: 'Hello, planet! Goodbye, planet!',
    expected: 'Hello, world! Goodbye, world!',
    check: 'chunking',
    shown: /cuts at +\d+, \d+\n/,
  },
  {
    versions: ['papaparse-5.4.1', 'papaparse-5.6.1'],
    make: (Papa) => Papa.parse(Papa.NODE_STREAM_INPUT, { header: true }),
    input: ['id,ordered,shipped', ...rows.map(({ id }) => `${id},2,2`)].join('\n'),
    expected: rows,
    check: 'slow-consumer',
    shown: /in \.shipped: expected '2', received '2_1'/,
  },
];

for (const { versions, make, input, expected, check, shown } of BUGS) {
  const [broken, fixed] = versions.map((name) => () => make(require(name)));

  t.test(`${check} finds the bug in ${versions[0]}`, async (t) => {
    const failure = (await failuresOf(broken, { input, expected })).find((f) => f.check === check);
    t.match(failure.message, shown);
    t.equal(Buffer.concat(failure.chunks).toString(), input);

    const [again] = await failuresOf(broken, { input, expected, replay: failure.replay });
    t.strictSame([again.chunks, again.replay], [failure.chunks, failure.replay], 'and replays it');
    t.same(namesOf(await failuresOf(broken, { input, only: check })), [check], 'also unaided');
    if (!fixed) return;
    const result = await checkTransform(fixed, { input, expected, only: check });
    t.equal(
      result.checks.find(({ name }) => name === check).status,
      'passed',
      `${versions[1]} passes`,
    );
  });
}
