// Published bugs that need two unusual things at once. Each is found by a whole thorough call with an
// ordinary input.
const zlib = require('node:zlib');
const t = require('tap');
const { checkRoundTrip, checkTransform, stage } = require('../../..');
const { failuresOf, load } = require('../support/published');

/**
 * The first of `versions` fails `explore`, and its failure replays. The second, if there is one, fails
 * only the checks in `stillFails`.
 */
function explores({ versions, make, call = checkTransform, options, stillFails = [] }) {
  const [broken, fixed] = versions;
  const callOn = async (name, more) =>
    failuresOf(call(make.bind(undefined, await load(name)), { ...options, ...more }));

  t.test(`explore finds the bug in ${broken}`, async (t) => {
    const failure = (await callOn(broken, { thorough: true })).find(
      ({ check }) => check === 'explore',
    );
    if (!t.ok(failure, 'it fails explore')) return;
    t.comment(failure.message);
    const { check, replay } = failure;
    t.match(await callOn(broken, { replay, seed: 99 }), [{ check, replay }], 'with any seed again');
    if (!fixed) return;
    const left = await callOn(fixed, { thorough: true });
    t.same(
      left.map(({ check }) => check),
      stillFails,
      `${fixed} passes`,
      { messages: left.map(({ message }) => message) },
    );
  });
}

// A cut after a bracket in the text of a link, or after a bar in a cell, escapes it twice.
explores({
  versions: ['mdream-js-1.5.2', 'mdream-js-1.5.12'],
  make: ({ streamHtmlToMarkdown }) =>
    stage.fromFunction((source) => streamHtmlToMarkdown(source), { takes: 'web' }),
  options: { input: '<h1>Menu</h1>\n<p>Tea and <a href="/cake">lemon cake</a></p>\n' },
  // The space after an unknown tag depends on the cuts, and it never cancels its source.
  stillFails: ['chunking', 'release'],
});

// A match reaches back into the zeros before the first byte.
explores({
  versions: ['fflate-0.8.3', 'fflate-0.8.4'],
  make: ({ Deflate }) => [
    stage.fromParser((emit) => {
      const deflate = new Deflate((chunk) => emit(chunk));
      return {
        write: (chunk) => deflate.push(chunk),
        end: () => deflate.push(new Uint8Array(0), true),
      };
    }),
    zlib.createInflateRaw(),
  ],
  call: checkRoundTrip,
  options: { input: 'name,id\ntea,1\ncake,2\n' },
});

// If end() comes in the tick of a chunk that overfills its buffer, it never ends.
explores({
  versions: ['stream-file-type-0.6.1'],
  make: (FileType) => new FileType(),
  options: { input: 'name,id\ntea,1\ncake,2\n' },
});

// Each 16 KiB of inflated XML is decoded by itself, which damages a character that lies across two.
explores({
  versions: ['exceljs-4.4.0'],
  make: ({ stream }) =>
    stage.fromFunction(async function* (source) {
      for await (const sheet of new stream.xlsx.WorkbookReader(source))
        for await (const row of sheet) yield row.values.slice(1);
    }),
  options: {
    input: [
      ['tea', 1],
      ['cake', 2],
    ],
    async encode(rows) {
      const workbook = new (require('exceljs-4.4.0').Workbook)();
      workbook.addWorksheet('Menu').addRows(rows);
      return workbook.xlsx.writeBuffer();
    },
  },
  call: checkRoundTrip,
});
