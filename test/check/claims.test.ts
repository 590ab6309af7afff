import { PassThrough, Writable } from 'node:stream';
import { createInflate, deflateSync, inflateSync } from 'node:zlib';
import { stage } from 'streamproof';
import t from 'tap';
import { transforms } from '../support/checking';
import { asNode, fails, perLine, shapesOf, splitter, verdictOf } from '../support/lines';

const passes = async (t, check, makeStages, options = {}) =>
  t.match(await verdictOf(check, makeStages, options), { status: 'passed' }, `${check} passes`);
const isSkipped = async (t, check, makeStages, reason, options = {}) =>
  t.match(await verdictOf(check, makeStages, options), { status: 'skipped', reason });
const objects = () => new PassThrough({ objectMode: true });
const decoder = () => new PassThrough({ encoding: 'utf8' });

for (const [shape, makeStages] of shapesOf(splitter)) {
  t.test(`a right splitter passes, in the shape ${shape}`, async (t) => {
    for (const check of ['latency', 'chunk-types', 'text-forms'])
      await passes(t, check, makeStages);
  });
}

t.test('latency', async (t) => {
  const lagging = (emit) => {
    const held: unknown[] = [];
    const lines = splitter((line) => held.push(line) > 1 && emit(held.shift()));
    return { write: lines.write, end: () => (lines.end(), held.forEach((line) => emit(line))) };
  };
  const quick = { timeout: 300 };
  await fails(
    t,
    'latency',
    asNode(lagging),
    /2 of 3 values came out.*\n.*tea,2[^]*only once more input has followed/,
    quick,
  );
  await fails(t, 'latency', asNode(lagging), /1 of 2 values/, { ...quick, input: 'a\nb\nc' });

  const waitsForLf = (emit) => {
    let rest = '';
    const write = (chunk) => {
      const lines = (rest + chunk).split(/\r\n|\n|\r(?!$)/);
      rest = lines.pop() as string;
      lines.forEach((line) => emit(line));
    };
    return { write, end: () => rest && emit(rest.trim()) };
  };
  await fails(t, 'latency', asNode(waitsForLf), /CR line endings[^]*whether LF follows/, quick);

  const braces = (emit) => {
    let [depth, text] = [0, ''];
    const write = (chunk) => {
      for (const character of String(chunk).replace(/\s/g, '')) {
        text += character;
        if (character === '{') depth++;
        if (character === '}' && --depth === 0) text = (emit(text), '');
      }
    };
    return { write };
  };
  await fails(t, 'latency', asNode(braces), /after a stray byte[^]*'}' inserted/, {
    input: '{"a":1}\n{"a":2}\n',
  });
});

t.test('latency waits for a timer, and asks for no trailer and no unended record', async (t) => {
  const late = transforms({ transform: (chunk, _, done) => void setTimeout(done, 2, null, chunk) });
  await passes(t, 'latency', late);
  const summing = (emit) => {
    const lines = splitter(emit);
    return { write: lines.write, end: () => (lines.end(), emit('total')) };
  };
  await passes(t, 'latency', asNode(summing));
  await passes(t, 'latency', asNode(splitter), { input: 'a\nb\nb' });
  await passes(t, 'latency', asNode(splitter), { normalize: (lines) => lines.sort() });
  await passes(t, 'latency', objects, { input: [{ a: 1 }, { a: 2 }] });
  const sink = () => stage.fromWritable(new Writable({ write: (_, __, done) => done() }), () => 1);
  await isSkipped(t, 'latency', sink, /only at the end/);
});

t.test('with no record to repeat, latency asks for some output', async (t) => {
  const input = deflateSync('tea');
  t.match(await verdictOf('latency', createInflate, { input }), {
    status: 'passed',
    notes: [/no record was found/],
  });
  const atTheEnd = () =>
    stage.fromFunction(async (source) => inflateSync(Buffer.concat(await source.toArray())));
  t.equal(
    (await fails(t, 'latency', atTheEnd, /nothing came out/, { input })).code,
    'nothing-before-end',
  );
});

t.test('a record that no further one brings out has no cause named', async (t) => {
  const atTheEnd = (emit) => {
    const held: unknown[] = [];
    return {
      write: splitter((line) => held.push(line)).write,
      end: () => held.forEach((line) => emit(line)),
    };
  };
  const { code, message } = await verdictOf('latency', asNode(atTheEnd), { timeout: 100 });
  t.equal(code, 'record-withheld');
  t.notMatch(message, /likely cause/);
});

t.test('a made-up record does not make a lenient parser nest', async (t) => {
  let [deepest, longest] = [0, 0];
  /** It takes a closing tag that does not match for text, and stops the run once that has shown enough. */
  const lenient = (token, emitsText) => (emit) => {
    const open: string[] = [];
    let [rest, total] = ['', 0];
    const write = (chunk) => {
      longest = Math.max(longest, (total += chunk.length));
      if (total > 30_000) throw new Error('enough');
      const parts = (rest + chunk).split(/(?<=[>\n])/);
      rest = /[>\n]$/.test(parts.at(-1) as string) ? '' : (parts.pop() as string);
      for (const part of parts) {
        const [, closes, name] = token.exec(part) ?? [];
        if (name && !closes) deepest = Math.max(deepest, open.push(name));
        if (name && closes && name === open.at(-1)) open.pop();
        else if (emitsText || (name && !closes)) emit(emitsText ? part : name);
      }
    };
    return { write };
  };
  const text = '...';
  const [tag, keyword] = [/<(\/?)(\w+)>/, /^(?:BEGIN|(END)):(\w+)/];
  for (const [parser, input] of [
    [lenient(tag, true), `<menu><item>${text}</item><item>${text}</item></menu>`],
    [lenient(tag, false), `<menu><item>${text}</item></menu>`],
    [lenient(tag, false), `<menu>${text}</menu>`],
    [lenient(keyword, false), `BEGIN:EVENT\n${text}\nEND:EVENT\n\n`.repeat(2)],
  ]) {
    [deepest, longest] = [0, 0];
    await verdictOf('memory', asNode(parser), { input });
    t.ok(longest > 30_000 && deepest < 50, `${input.slice(0, 12)} was ${deepest} deep`);
  }
});

t.test('memory', async (t) => {
  const input = `${'word '.repeat(200)}\n`.repeat(2);
  const caching = perLine((emit) => {
    const seen = new Set();
    return (line) => (seen.add(line), emit(line));
  });
  t.match(await verdictOf('memory', asNode(caching), { input }), {
    message:
      /live memory grows.*\n.*grown by [\d.]+ MiB after 4.0 MiB[^]*only if the records differ/,
  });
  const timed = transforms({
    transform: (chunk, _, done) => void setTimeout(done, 1, null, chunk),
  });
  await passes(t, 'memory', timed, { input });
});

t.test('scaling', async (t) => {
  const rescanning = (emit) => {
    let rest = Buffer.alloc(0);
    const write = (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      let start = 0;
      rest.forEach(
        (byte, at) => byte === 10 && emit(rest.toString('utf8', start, (start = at + 1))),
      );
      rest = rest.subarray(start);
    };
    return { write };
  };
  t.match(await verdictOf('scaling', asNode(rescanning)), {
    message:
      /faster than a word's length: 4 times the input takes \d\d+ times as long[^]*how the word is cut/,
  });
  await passes(t, 'scaling', () => new PassThrough(), { input: Buffer.from([0, 255]) });
});

t.test('with nothing to repeat, memory and scaling point to grow', async (t) => {
  const first = () => stage.fromFunction(async (source) => (await source.toArray())[0][0]);
  for (const check of ['memory', 'scaling']) await isSkipped(t, check, first, /Give grow/);
});

t.test('chunk-types', async (t) => {
  const options = { writableObjectMode: true };
  const spelling = (emit) => ({ write: (chunk) => emit(chunk.toString()) });
  await fails(t, 'chunk-types', asNode(spelling, options), /as a plain Uint8Array/);
  const counting = (emit) => ({ write: (chunk) => emit(chunk.length) });
  await fails(t, 'chunk-types', asNode(counting, options), /as a string/);
  const keeping = (emit) => {
    const chunks: Buffer[] = [];
    return { write: (chunk) => chunks.push(chunk), end: () => emit(Buffer.concat(chunks)) };
  };
  await fails(t, 'chunk-types', asNode(keeping), /overwritten once its write is done/);
  await passes(t, 'chunk-types', () => [
    new PassThrough(),
    async function* (source) {
      yield* source;
    },
  ]);
  await isSkipped(t, 'chunk-types', objects, /not strings/, { input: [1, 2] });
});

t.test('chunk-types and surrogate pairs', async (t) => {
  const encoder = transforms({
    decodeStrings: false,
    transform: (text, _, done) => done(null, Buffer.from(text)),
  });
  const cut = /cut inside a surrogate pair[^]*\\ud83d", "\\ude00/;
  await fails(t, 'chunk-types', encoder, cut);
  await fails(t, 'chunk-types', () => [decoder(), encoder()], cut);
  await fails(t, 'chunk-types', encoder, cut, { input: ['café\n', 'tea\n'] });
  await passes(t, 'chunk-types', () => [decoder(), new PassThrough()]);
  await passes(t, 'chunk-types', () => new TextEncoderStream());

  const slicing = perLine(
    (emit) => (line) => line.match(/[^]{1,64}/g).forEach((piece) => emit(piece)),
  );
  await fails(t, 'chunk-types', asNode(slicing), /emitted half of a surrogate pair/);
});

t.test('text-forms', async (t) => {
  const splitting = (toLines) => () =>
    stage.fromFunction(async (source) => toLines(String(Buffer.concat(await source.toArray()))));
  const broken = [
    [(text) => text.trimEnd().split(/\r?\n/), /a BOM inserted/],
    [(text) => text.trim().split('\n'), /CRLF line endings/],
    [(text) => text.trimStart().split(/\r?\n/).slice(0, -1), /1 byte dropped/],
  ];
  for (const [toLines, message] of broken)
    await fails(t, 'text-forms', splitting(toLines), message);
  await passes(t, 'text-forms', asNode(splitter), { input: '\ufeffa\r\nb' });
  await passes(t, 'text-forms', asNode(splitter), { input: 'a\n\nb\n\n' });
  await passes(t, 'text-forms', () => new PassThrough());
  await isSkipped(t, 'text-forms', () => new PassThrough(), /not text/, {
    input: Buffer.from([0, 255]),
  });
});
