import { spawnSync } from 'node:child_process';
import { PassThrough, Stream } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { StringDecoder } from 'node:string_decoder';
import { checkTransform, stage } from 'streamproof';
import t from 'tap';
import { failuresOf, outcomeOf, transforms } from '../support/checking';
import { TRANSFORMS } from '../support/correct';
import { focus, long, some } from '../support/long';

const input = 'one\ntwo\n';
const thorough = true;

/** A splitter of lines. `prepare` is applied to each chunk by itself, which is the bug. */
const splitter = (prepare = (text) => text, parse = (line) => line) =>
  transforms(() => {
    const decoder = new StringDecoder();
    let rest = '';
    return {
      readableObjectMode: true,
      transform(chunk, _, done) {
        const lines = (rest + prepare(decoder.write(chunk), chunk)).split('\n');
        rest = lines.pop();
        try {
          for (const line of lines) this.push([parse(line)]);
        } catch (error) {
          return done(error);
        }
        done();
      },
    };
  });

for (const [made, prepare] of some(
  [
    [/with CRLF line endings/, (text) => text.replaceAll('\r\n', '\n')],
    [
      /with a BOM inserted at offset 0/,
      (text, chunk) => (chunk.toString('hex', 0, 3) === 'efbbbf' ? text.slice(1) : text),
    ],
    [/with '\\n\\n' inserted/, (text) => text.replace(/\n+/g, '\n')],
    [
      /with 'é' inserted/,
      (text, chunk) =>
        text.includes('\ufeff') || chunk[0] === 0xef || (chunk[0] > 0xba && chunk[0] < 0xc0)
          ? text
          : String(chunk),
    ],
    [/with '😀' inserted/, (text, chunk) => (chunk[0] === 0xf0 && chunk.length === 1 ? '?' : text)],
  ],
  3,
)) {
  t.test(`a derived input ${made} shows what the given one does not`, async (t) => {
    const [make, only] = [splitter(prepare), 'chunking'];
    await t.resolves(checkTransform(make, { input, only }));
    const [{ message, replay }] = await failuresOf(make, { input, only, thorough });
    t.match(message, made);
    t.match(await failuresOf(make, { input, replay }), [{ replay, message: made }]);
  });
}

t.test('a derived input may be refused, but not by its cuts', async (t) => {
  const onlyWords = (line) => (/^[a-z]+$/.test(line) ? line : JSON.parse('{'));
  const result = await checkTransform(splitter(undefined, onlyWords), {
    input,
    thorough,
    skip: 'backpressure',
    ...focus('chunking', 'malformed'),
  });
  t.equal(outcomeOf(result, 'malformed').status, 'passed');
  const refusesCrlf = splitter(
    (text) => text.replace('\r\n', '!\n'),
    (line) => (line.includes('!') ? JSON.parse('{') : line),
  );
  const failures = await failuresOf(refusesCrlf, { input: 'one\n', thorough, only: 'chunking' });
  t.match(failures, [{ message: /^these chunks are taken, but with the same input in one chunk/ }]);
});

t.test('malformed allows any output and any error, and nothing else', async (t) => {
  const on = (byte, act) =>
    transforms({
      transform(chunk, _, done) {
        if (chunk.includes(byte)) act(this, done);
        else done(null, chunk);
      },
    });
  const options = { input, only: 'malformed', timeout: 300 };
  const spin = () => {
    for (;;);
  };
  for (const [make, message] of some(
    [
      [
        on(0xe7, () => JSON.parse('{')),
        /thrown outside the stream[^]*xe7' written over what was at offset 0/,
      ],
      [on(0x00, () => {}), /it hangs/],
      [
        on(0x00, (_, done) => (done(new Error('bad')), setImmediate(() => JSON.parse('{')))),
        /thrown outside the stream/,
      ],
      [
        on(0xff, (stream, done) => ((stream._transform = () => JSON.parse('{')), done())),
        /thrown outside the stream[^]*cuts at/,
      ],
      [
        transforms(() => {
          let last;
          return {
            transform: (chunk, _, done) => done(null, (last = chunk)),
            flush: (done) => setImmediate(() => done(null, last.subarray(0, 0))),
          };
        }),
        /thrown outside the stream[^]*8 bytes dropped/,
      ],
      [on(0x22, (stream, done) => (stream.push(null), done(null, 'late'))), /PUSH_AFTER_EOF/],
      [on(0xff, spin), /it spins/],
      [
        () =>
          async function* (source) {
            for await (const chunk of source) yield chunk.includes(0xff) ? spin() : chunk;
          },
        /it spins/,
      ],
      [
        () =>
          new TransformStream({
            transform: async (chunk) => void ((await chunk).includes(0xff) && spin()),
          }),
        /it spins/,
      ],
      [
        () => stage.fromFunction(async (source) => (await buffer(source)).includes(0xff) && spin()),
        /it spins/,
      ],
      [on(0xff, () => process.nextTick(() => JSON.parse('{'))), /thrown outside the stream/],
      [on(0xff, async () => JSON.parse('{')), /thrown outside the stream/],
      [
        () =>
          stage.fromParser(() => ({
            write: (chunk) => chunk.length === input.length - 1 && spin(),
          })),
        /it spins[^]*1 byte dropped/,
      ],
    ],
    5,
  )) {
    t.match(await failuresOf(make, options), [{ check: 'malformed', message }]);
  }
  const spinsLast = transforms(() => {
    let last;
    return {
      transform: (chunk, _, done) => ((last = chunk.at(-1)), done()),
      flush: (done) => (last === 10 ? done() : spin()),
    };
  });
  const [{ replay }] = await failuresOf(spinsLast, options);
  t.match(
    await failuresOf(spinsLast, { input, replay, timeout: 300 }),
    [{ message: /it spins/ }],
    'also in flush, and in a replay',
  );
  await t.resolves(
    checkTransform(
      on(0x00, (_, done) => done(new Error('bad'))),
      options,
    ),
  );
});

t.test('a crowd finds what two instances do not', async (t) => {
  let next = 0;
  const pool = Array.from({ length: 8 }, () => []);
  const pooled = transforms(() => {
    const slot = pool[next++ % pool.length];
    slot.length = 0;
    return {
      transform: (chunk, _, done) => (slot.push(chunk), done()),
      flush: (done) => done(null, Buffer.concat(slot)),
    };
  });
  await t.resolves(checkTransform(pooled, { input, only: 'isolation' }));
  t.match(await failuresOf(pooled, { input, only: 'isolation', thorough }), [
    { message: /crowd of 50/ },
  ]);
});

t.test('a write from inside an event finds a stream that is not ready for it', async (t) => {
  const byteByByte = () => {
    const stream = Object.assign(new Stream(), { readable: true, writable: true });
    const write = (chunk) => chunk.forEach((byte) => stream.emit('data', Buffer.of(byte))) ?? true;
    return Object.assign(stream, { write, end: () => stream.emit('end') });
  };
  const options = { input: input.repeat(4), only: 'timing' };
  await t.resolves(checkTransform(byteByByte, options));
  t.match(await failuresOf(byteByByte, { ...options, thorough }), [
    { message: /inside the stream's own events/ },
  ]);
  await t.resolves(
    checkTransform(() => [new PassThrough(), new TransformStream()], { ...options, thorough }),
  );
  await t.resolves(
    checkTransform(TRANSFORMS.minipass, {
      input: 'one café\ntwo\nthree\n',
      only: 'timing',
      thorough,
    }),
    'a write is not made inside another that is letting out what waits',
  );
});

t.test('a long input is shrunk to the part that matters', async (t) => {
  const decodes = splitter((_, chunk) => String(chunk));
  const filler = 'some more words\n'.repeat(3000);
  for (const long of [`café\n${filler}`, `${filler}café\n${filler}`]) {
    const [{ chunks, message, replay }] = await failuresOf(decodes, {
      input: long,
      only: 'chunking',
    });
    t.same(
      chunks.map((chunk) => chunk.toString('latin1')),
      ['caf\xc3', '\xa9\n'],
    );
    t.match(message, /shrunk to 6 bytes/);
    t.match(await failuresOf(decodes, { input: long, replay }), [{ chunks }]);
  }
});

t.test('an input whose output would not fit the heap is refused', long, async (t) => {
  const code = `
    const { checkTransform, fixture, stage } = require('streamproof');
    const rows = (emit) => ({ write: (text) => text.split('\\n').forEach((line) => emit({ line })) });
    const input = fixture.repeat('a line of some length\\n', { size: '16MiB' });
    checkTransform(() => stage.fromParser(rows, { text: true }), { input }).catch((error) => console.log(error.code, error.message));`;
  const { stdout } = spawnSync(
    'env',
    ['NODE_OPTIONS=', process.execPath, '--max-old-space-size=128', '-e', code],
    { cwd: __dirname, encoding: 'utf8' },
  );
  t.match(stdout, /^ERR_INVALID_ARG_VALUE input must be at most \d+ MiB long for these stages/);
});
