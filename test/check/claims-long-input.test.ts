import { PassThrough } from 'node:stream';
import { createInflate, deflateSync } from 'node:zlib';
import { checkTransform, stage } from 'streamproof';
import t from 'tap';
import { transforms } from '../support/checking';
import { asNode, fails, perLine, rows, splitter, verdictOf } from '../support/lines';

const CHECK = 'long-input';
const wide = `${'word '.repeat(60)}\n`;

t.test('a long word that is cut off is found, at its least length', async (t) => {
  const clipping = asNode(perLine((emit) => (line) => emit(line.slice(0, 4000))));
  const { chunks } = await fails(
    t,
    CHECK,
    clipping,
    /follows from shorter inputs\n.*truncated at offset 4,000/,
    {
      input: wide,
    },
  );
  t.equal(chunks.length, 1);
  t.ok(chunks[0].length > 4000 && chunks[0].length <= 4008);
});

t.test('faults of many records', async (t) => {
  const refusing = asNode((emit) => {
    const lines = splitter(emit);
    const write = (chunk) => {
      if (chunk.length > 2000) throw new Error('line too long');
      lines.write(chunk);
    };
    return { ...lines, write };
  });
  await fails(t, CHECK, refusing, /line too long, though it takes the same short records/);

  const count = (bytes, at = 0) => (at < bytes.length ? 1 + count(bytes, at + 1) : 0);
  const recursive = transforms({
    transform: (chunk, _, done) => done(null, chunk.subarray(0, count(chunk))),
  });
  await fails(t, CHECK, recursive, /Maximum call stack[^]*stack grows with the size of one chunk/);

  const numbered = perLine((emit) => {
    let number = 0;
    return (line) => ++number !== 256 && emit({ number, line });
  });
  await fails(t, CHECK, asNode(numbered), /values came out, where shorter inputs lead to/);
});

t.test('a buffer that overflows only over many chunks', async (t) => {
  const ring = transforms(() => {
    let writes = 0;
    return { transform: (chunk, _, done) => done(null, ++writes === 3 ? undefined : chunk) };
  });
  await fails(t, CHECK, ring, /differs from that of the input in one chunk/);
});

t.test('records are found inside documents, and in binary data', async (t) => {
  const firstOf = (parse) => () =>
    stage.fromFunction(async (source) =>
      parse(Buffer.concat(await source.toArray())).slice(0, 2000),
    );
  const inputs = [
    ['{"rows":[{"a":1},{"a":2}]}', (bytes) => JSON.parse(bytes).rows],
    ['{"rows":[{"a":1}]}', (bytes) => JSON.parse(bytes).rows],
    ['<r><i>a</i><i/></r>', (bytes) => /^<r>(.*?)<\/r>/.exec(bytes)?.[1].split('<i')],
    [Buffer.from([0, 1, 2]), (bytes) => [...bytes]],
  ];
  for (const [input, parse] of inputs) {
    t.match(await verdictOf(CHECK, firstOf(parse), { input }), { message: /2,000 values came/ });
  }
});

t.test('values are repeated', async (t) => {
  const tiring = transforms(() => {
    let count = 0;
    return { objectMode: true, transform: (row, _, done) => done(null, ++count > 200 ? {} : row) };
  });
  await fails(t, CHECK, tiring, /wrong value at index 200/, { input: [{ a: new Map([[1, 2]]) }] });
});

t.test('a limit, batches and an early end are no faults', async (t) => {
  const limited = perLine((emit) => (line) => {
    if (line.length > 5000) throw new Error('line too long');
    emit(line);
  });
  t.match(await verdictOf(CHECK, asNode(limited), { input: wide }), {
    status: 'passed',
    notes: [/a limit of its own: on a long word, .*line too long/],
  });

  const batches = (emit) => {
    const batch: unknown[] = [];
    const flush = () => batch.length > 0 && emit({ rows: batch.splice(0) });
    const lines = splitter((line) => batch.push(line) === 500 && flush());
    return { write: lines.write, end: () => (lines.end(), flush()) };
  };
  t.match(await verdictOf(CHECK, asNode(batches), { input: wide }), {
    status: 'passed',
    notes: [/in groups/],
  });
});

t.test('with nothing to repeat it is skipped, and grow helps', async (t) => {
  const input = deflateSync(rows);
  t.match(await verdictOf(CHECK, createInflate, { input }), {
    status: 'skipped',
    reason: /Give grow/,
  });
  const grow = (count) => deflateSync(rows.repeat(count));
  t.match(await verdictOf(CHECK, createInflate, { input, grow }), { status: 'passed' });
  const lossy = () => [
    createInflate(),
    transforms({ transform: (chunk, _, done) => done(null, chunk.subarray(0, 9000)) })(),
    new PassThrough(),
  ];
  await fails(t, CHECK, lossy, /grow\(\d+\) in its place/, { input, grow });
});

t.test('slow work on a long chunk is no hang', async (t) => {
  const slow = transforms({
    transform(chunk, _, done) {
      const isSlow = chunk.length > 16_384 && chunk.length < 20_000;
      if (isSlow || (chunk.length > 4100 && chunk.length < 5000))
        setTimeout(done, chunk.length / 80, null, chunk);
      else done(null, chunk);
    },
  });
  await t.resolves(checkTransform(slow, { input: '12\n', only: 'long-input', timeout: 100 }));
});

t.test(
  'the whole input is repeated too, for a fault that only one of its lines shows',
  async (t) => {
    const redacting = (mask) =>
      transforms(() => {
        let text = '';
        const redact = (block) => block.replace(/ann@example\.org/g, mask);
        const flush = (done) => done(null, text.replace(/[^]{1,4096}/g, redact));
        return { transform: (chunk, _, done) => ((text += chunk), done()), flush };
      });
    const input = 'write to ann@example.org\nor call\n';
    for (const mask of ['[address]', '***'])
      await fails(t, CHECK, redacting(mask), /follows from shorter[^]*fixed size/, { input });
  },
);

t.test('a document is not repeated past its own end', async (t) => {
  const untilEnd = (emit) => {
    let [isOver, isLast] = [false, false];
    const lines = splitter((line) => (line === 'END' ? (isLast = true) : emit(line)));
    return { write: (chunk) => void (isOver || (lines.write(chunk), (isOver = isLast))) };
  };
  t.match(await verdictOf(CHECK, asNode(untilEnd), { input: `${wide}END\n` }), {
    status: 'passed',
  });
});

t.test('a long text that comes in pieces is called that, and normalize allows it', async (t) => {
  const inPieces = (toValue) => (emit) => {
    let text = '';
    const write = (chunk) => {
      const lines = (text + chunk).split('\n');
      text = lines.pop() as string;
      for (const line of lines) [toValue(line), { end: true }].forEach((value) => emit(value));
      if (text.length > 8000) text = (emit(toValue(text)), '');
    };
    return { write };
  };
  const input = wide;
  for (const toValue of [String, (text) => ({ type: 'text', text, depth: 1 })]) {
    const { message } = await verdictOf(CHECK, asNode(inPieces(toValue)), { input });
    t.match(message, /likely cause .*neighbouring strings are joined.*in normalize/);
  }
  const normalize = (values) => values.map((value) => (value.end ? '\n' : value)).join('');
  t.match(await verdictOf(CHECK, asNode(inPieces(String)), { input, normalize }), {
    status: 'passed',
  });
});

t.test('code that bears no cuts is not told of a fixed size', async (t) => {
  const marking = transforms({ transform: (chunk, _, done) => done(null, `${chunk}.`) });
  const { code, message } = await verdictOf(CHECK, marking);
  t.equal(code, 'difference');
  t.notMatch(message, /likely cause/);
});
