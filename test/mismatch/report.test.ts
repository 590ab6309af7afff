import { gzipSync } from 'node:zlib';
import { fixture, roundTrip, StreamMismatchError } from 'streamproof';
import t from 'tap';
import { likelyCause } from '../../dist/mismatch/cause';
import { describeForCallback } from '../../dist/mismatch/wording';
import { flip, inverted, join, noise, pieces, splice } from '../support/bytes';
import { mismatch, rejection } from '../support/outcomes';

const SIZE = 40_000;
const source = fixture.random({ size: SIZE, seed: 7 });
const data = noise(SIZE, 7);
const part = (start, end?) => data.subarray(start, end);
const linesOf = async (received, source, options?) =>
  (await mismatch(received, source, options)).report.split('\n');
const causeOf = async (received, source) =>
  /\n {2}likely cause: (.*)$/.exec((await mismatch(received, source)).report)?.[1];

t.test('the error carries the first fault, its windows and the report', async (t) => {
  const error = await mismatch(splice(data, 2048, 1500), source);
  const hex = (start, end) => part(start, end).toString('hex').match(/../g).join(' ');
  const row = (at) => `... ${hex(2044, 2048)} [${hex(at, at + 1)}] ${hex(at + 1, at + 8)}`;
  t.ok(error instanceof StreamMismatchError);
  t.equal(error.name, 'StreamMismatchError');
  t.strictSame(
    { ...error },
    {
      code: 'ERR_STREAM_MISMATCH',
      report: error.message,
      kind: 'skipped',
      offset: 2048,
      length: 1500,
      sourceOffset: 3548,
      expected: part(2048, 2064),
      actual: part(3548, 3564),
      faults: [{ kind: 'skipped', offset: 2048, length: 1500, sourceOffset: 3548 }],
    },
  );
  t.strictSame(error.excerpts, [
    { before: part(1984, 2048), expected: part(2048, 2304), actual: part(3548, 3804) },
  ]);
  t.equal(error.showDiff, false);
  t.notOk('cause' in error);
  t.strictSame(error.report.split('\n'), [
    '1,500 bytes skipped at offset 2,048 (2 KiB): the stream goes on from offset 3,548',
    `  expected  ${row(2048)}`,
    `  received  ${row(3548)}`,
    '  source    fixture.random({ size: 40000, seed: 7 })',
  ]);
  const byteByByte = await mismatch(pieces(splice(part(0, 5000), 2048, 1500), 1), source);
  t.strictSame(byteByByte.excerpts, error.excerpts);
});

t.test('each kind has its own words', async (t) => {
  const other = noise(100, 8, 5000);
  for (const [received, headline] of [
    [flip(data, 9), '1 byte corrupt at offset 9: the stream is right again from offset 10'],
    [inverted(data), 'corrupt bytes at offset 0'],
    [join(part(0, 90), data), '90 bytes repeated at offset 90: the stream goes back to offset 0'],
    [join('ab', data), '2 bytes inserted at offset 0: the stream then goes on where it left off'],
    [other, 'foreign bytes at offset 0: the stream has the data of seed 8, from its offset 5,000'],
    [
      splice(data, 3, 100, other),
      '100 foreign bytes at offset 3: the stream has the data of seed 8, from its offset 5,000; then from offset 103 of ours',
    ],
    [part(0, 5), 'stream truncated at offset 5: 39,995 bytes missing'],
    [
      join(data, 'x'),
      'extra bytes at offset 40,000: the stream goes on past the end of the source',
    ],
  ] as const) {
    t.equal((await linesOf(received, source, { all: true }))[0], headline);
  }
  t.equal((await linesOf([], () => [1]))[0], 'stream truncated at offset 0: it ends early');
  t.match((await linesOf(data, source.slice(100)))[0], /back to 100 bytes before the start of the/);
  const [notRound] = await linesOf(Buffer.alloc(1025 * 1024), fixture.zeros());
  t.equal(notRound, 'stream truncated at offset 1,049,600: it ends early');
});

t.test("a callback's message names the word that is wrong", async (t) => {
  t.strictSame(
    ['truncated', 'extra', 'skipped'].map((kind) => describeForCallback({ kind, offset: 13 }, 4)),
    [
      'Not enough data - ended prematurely at 13',
      'Too much data - expected 13, got at least 14',
      'Wrong data - differed in byte range 12-15',
    ],
  );
});

t.test('binary windows mark their start and end', async (t) => {
  t.strictSame(await linesOf(Buffer.of(0, 1, 2, 3), Buffer.of(0, 1, 2, 3, 4)), [
    'stream truncated at offset 4: 1 byte missing',
    '  expected  00 01 02 03 [04]',
    '  received  00 01 02 03 [end]',
    "  source    Buffer.from('0001020304', 'hex')",
  ]);
});

t.test('text gets its line and column, and both sides escaped', async (t) => {
  const text = 'one\ncafé "😀" \\ au lait\nthree';
  const received = text.replace('au', '\x1b[2J\u202e\x9b');
  for (const source of [text, Buffer.from(text), () => [text]]) {
    const error = await mismatch(pieces(Buffer.from(received), 3), source);
    t.match(error, { line: 2, column: 12 });
    t.strictSame(error.report.split('\n').slice(3, 6), [
      '  in text   line 2, column 12',
      String.raw`  expected  "one\ncafé \"😀\" \\ au lait\nthree"`,
      String.raw`  received  "one\ncafé \"😀\" \\ \x1b[2J\u{202e}\u{9b} lait\nthree"`,
    ]);
  }
  const inside = await mismatch(join('caf', [0xc3, 0xff], '!'), 'café!');
  t.match(inside, { offset: 4, line: 1, column: 4, report: String.raw`"caf\xc3\xff!"` });
  t.match(await mismatch('a\nx', 'a\nb'), { line: 2, column: 1 });
  t.match(await mismatch('x', Buffer.of(0x80)), { line: 1, column: 1 });
  const long = await linesOf(`${'€'.repeat(30)}X${'é'.repeat(30)}`, '€'.repeat(61));
  t.equal(long[5], `  received  ..."${'€'.repeat(16)}X${'é'.repeat(23)}"...`);
  t.equal(
    (await linesOf('😀'.repeat(20) + 'ab!', '😀'.repeat(20) + 'ab?'))[5],
    `  received  ..."${'😀'.repeat(14)}ab!"`,
  );
});

t.test('binary gets no line, wherever its binary bytes are', async (t) => {
  for (const bytes of [Buffer.of(0, 65, 66), Buffer.of(65, 66, 0x1f), Buffer.of(65, 66, 0xf5)]) {
    t.equal((await mismatch(flip(bytes, 1), bytes)).line, undefined);
  }
  const mostlyText = join('a \t\r\n'.repeat(300), [0], 'abc');
  t.equal((await mismatch(pieces(flip(mostlyText, 1502), 1000), mostlyText)).line, 301);
  t.equal((await mismatch('\0b', '\0a')).line, 1);
});

t.test('a report is short and printable, whatever it is given', async (t) => {
  const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  for (const at of [0, 20, 120, 140]) {
    const { report } = await mismatch(everyByte.subarray(at), '\x07\n'.repeat(2000));
    t.notMatch(report.replaceAll('\n', ''), /\p{C}/u);
    t.ok(report.length < 600);
  }
});

t.test('two swapped parts read as such', async (t) => {
  const swapped = (a, b, c, d) => join(part(0, a), part(c, d), part(b, c), part(a, b), part(d));
  const headline = async (received) => (await linesOf(received, source, { all: true }))[0];
  const swap = (first, second) => `two parts swapped: the ${first} and the ${second}`;
  for (const [received, expected] of [
    [swapped(100, 400, 400, 900), swap('300 bytes at offset 100', '500 bytes at offset 400')],
    [swapped(100, 400, 650, 850), swap('300 bytes at offset 100', '200 bytes at offset 650')],
    [swapped(0, 900, 900, SIZE), swap('900 bytes at offset 0', '39,100 bytes at offset 900')],
    [swapped(50, 900, 2000, SIZE), swap('850 bytes at offset 50', '38,000 bytes at offset 2,000')],
  ] as const) {
    const lines = await linesOf(received, source, { all: true });
    t.strictSame([lines[0], lines.length], [expected, 4]);
  }

  // The part that comes first starts with the very byte that is due, so that jump shows late.
  const alike = data.indexOf(data[100], 400);
  t.equal(
    await headline(swapped(100, alike, alike, alike + 300)),
    swap(`${alike - 100} bytes at offset 100`, `300 bytes at offset ${alike}`),
  );
  const withOthers = splice(flip(swapped(1000, 1400, 1400, 1900), 5000), 10, 20);
  t.strictSame((await linesOf(withOthers, source, { all: true })).slice(3, 5), [
    `  then      ${swap('400 bytes at offset 1,000', '500 bytes at offset 1,400')}`,
    '  then      1 byte corrupt at offset 4,980: the stream is right again from offset 4,981',
  ]);
  const atEnd = await linesOf(join(swapped(0, 900, 900, SIZE), 'x'), source, { all: true });
  t.match(atEnd[0], /^900 bytes skipped/);

  // Jumps that only look alike.
  for (const ranges of [
    [[0, 100], [400, 900], [100, 400], [950]],
    [[0, 100], [400, 5000], [4200, 6000], [6500]],
    [[0, 100], [400, 900], [100, 5000], [5500]],
    [
      [0, 100],
      [400, 900],
      [700, 5000],
    ],
    [[0, 100], [650, 850], [400, 650], [120, 400], [850]],
    [[0, 100], [650, 850], [400, 650], [100, 5000], [5450]],
    [[0, 100], [650, 850], [400, 5000], [4450, 4750], [5200]],
    [[0, 100], [400, 900], [1700, 2000], [2500]],
  ]) {
    const received = join(...ranges.map(([start, end]) => part(start, end)));
    t.match(await headline(received), /^\d+ bytes skipped/, JSON.stringify(ranges));
  }
  t.match((await linesOf(swapped(100, 400, 400, 900), source))[0], /^300 bytes skipped/);
});

t.test('names the likely cause where it is plain', async (t) => {
  const lines = 'first line\nsecond line\n\nthe fourth line\n'.repeat(20);
  const crlf = lines.replaceAll('\n', '\r\n');
  const base64 = data.toString('base64');
  for (const [received, expected, cause] of [
    [data.toString(), source, /^binary data was decoded as UTF-8, .* EF BF BD$/],
    ['caf\ufffd\ufffd', 'café', /^part of a character was decoded alone as UTF-8/],
    ['a\ufffd', Buffer.of(97, 0xef, 0), /EF BF BD/],
    ['a\ufffd', Buffer.of(97, 0xef, 0xbf, 0), /EF BF BD/],
    ['\ufffd', Buffer.of(0x80, 0), /EF BF BD/],
    [data.toString('ascii'), source, /high bit/],
    [Buffer.from('café').toString('ascii'), 'café', /high bit/],
    [Buffer.of(0, 0), Buffer.of(0x80, 0x80, 1), /high bit/],
    [crlf, lines, /^line endings were converted from LF to CRLF$/],
    [lines, crlf, /from CRLF to LF$/],
    [lines.replaceAll('\n', '\r'), lines, /from LF to CR$/],
    [lines.replaceAll('\n', '\r'), crlf, /from CRLF to CR$/],
    ['a\r\nb\r\nc\r\n', 'a\nb\r\nc\n', /from LF to CRLF$/],
    ['a\r\r\nb', 'a\r\nb', /from LF to CRLF$/],
    [splice(data, 900, 4096, Buffer.alloc(4096)), source, /^a run of zeros: a hole/],
    [splice(data, 900, 0, Buffer.alloc(8)), source, /zeros/],
    [Buffer.alloc(SIZE), source, /zeros/],
    [join(data, Buffer.alloc(50)), source, /zeros/],
    [gzipSync(data), source, /gzip header/],
    [gzipSync('x'), Buffer.of(0x1f, 0x8b, 0), /gzip header/],
    [base64, source, /base64 of the source/],
    [base64.replace(/.{76}/g, '$&\r\n'), source, /base64/],
    [data.toString('base64url'), source, /base64/],
    ['aGk=', 'hi', /base64/],
    ['YQ==', 'a', /base64/],
    ['Vk0=', 'VM', /base64/],
    [noise(SIZE, 8), source, /different seeds: 8 was sent and 7 expected$/],
    [noise(99, 8, 50), source.slice(50), /different seeds/],
    [splice(noise(99, 8), 0, 1, part(0, 1)), source, /different seeds/],
    [part(0, 4096), source, /exactly 4 KiB: a size limit or an unflushed buffer$/],
    [Buffer.alloc(65_535), fixture.zeros({ size: 1e5 }), /2\^16 - 1, the most that 16 bits can/],
    [part(0, 4096), fixture.random({ seed: 7 }), /endless: give it a size/],
  ] as const) {
    t.match(await causeOf(received, expected), cause);
  }
});

t.test('names a truncation at a round size, however large', async (t) => {
  const empty = Buffer.alloc(0);
  const excerpt = { before: empty, expected: empty, actual: empty };
  const causeAt = (offset) =>
    likelyCause(
      { findings: [{ fault: { kind: 'truncated', offset }, excerpt }] },
      { size: 2 ** 40 },
    );
  t.match(causeAt(2 ** 31), /exactly 2 GiB: .*32-bit counter$/);
  t.match(causeAt(2 ** 32), /exactly 4 GiB: .*32-bit counter$/);
  t.match(causeAt(2 ** 31 - 1), /2\^31 - 1/);
  t.match(causeAt(2 ** 32 - 1), /2\^32 - 1/);
  t.match(causeAt(5 * 2 ** 20), /exactly 5 MiB: .*buffer$/);
});

t.test('names no cause otherwise', async (t) => {
  const ownZeros = join(part(0, 100), Buffer.alloc(300), part(100, 2000));
  const highBit = data.findIndex((byte, at) => at > 100 && byte >= 0x80);
  for (const [received, expected] of [
    [flip(data, 4096, 50), source],
    [flip(data, 4096, 50), fixture.random({ seed: 7 })],
    [splice(data, 900, 50), source],
    [splice(data, 900, 7, Buffer.alloc(7)), source],
    [splice(data, 900, 50, join(Buffer.alloc(15), inverted(part(915, 950)))), source],
    [splice(ownZeros, 50, 100), ownZeros],
    [join(part(0, 50), Buffer.alloc(40)), ownZeros],
    [splice(data, highBit, 300, part(highBit, highBit + 300).toString('ascii')), source],
    [Buffer.of(1, 2, 3), Buffer.of(1, 0x82, 3)],
    [Buffer.of(0x80, 1, 2), Buffer.of(0x80, 0x81, 0x82)],
    [Buffer.of(1, 2, 9), Buffer.of(0x81, 0x82, 3)],
    ['a\ufffdc', 'abc'],
    ['a\r\nb\nc\nand a good deal more text', 'a\nb\nc\nand a good deal more text'],
    ['a\r', 'a\r\n'],
    ['a\r\n', 'a\r'],
    ['a\r\nb', 'a\nb and so on'],
    [join(part(0, 3), gzipSync(data)), source],
    [join(part(0, 3), part(3).toString('base64')), source],
    ['=', ''],
    [splice(data, 4, 100, noise(100, 8, 4)), source],
    [noise(100, 8, 16), source],
    [part(0, 3 * 1024), source],
    [part(0, 12_345), source],
    [[], source],
  ] as const) {
    t.equal(await causeOf(received, expected), undefined);
  }
});

t.test('names a source that differs on replay, and only such a one', async (t) => {
  let replays = 0;
  const shared = [1, 2, 3].values();
  for (const unsteady of [() => [1, 2, replays++], () => shared, () => Array(replays++).fill(0)]) {
    const { report } = await rejection(roundTrip(unsteady, []));
    t.match(report, /likely cause: the source gives different bytes on each replay/);
  }
  const steady = () => [1, 2, 3];
  await roundTrip(steady, []);
  t.equal(await causeOf(Buffer.of(1, 2, 9), steady), undefined);
});
