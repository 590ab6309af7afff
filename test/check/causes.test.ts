import { PassThrough, Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { checkRoundTrip, checkTransform, stage } from 'streamproof';
import t from 'tap';
import { transforms } from '../support/checking';
import { rejection } from '../support/outcomes';

async function causeOf(make, options, call = checkTransform) {
  const { failures } = await rejection(call(make, { only: 'chunking', ...options }));
  return /^ {2}likely cause (.*)$/m.exec(failures[0].message)?.[1];
}

/** Maps each chunk by itself. */
const each = (map) => transforms({ transform: (chunk, _, done) => done(null, map(chunk)) });
const webEach = (map) => () =>
  new TransformStream({ transform: (chunk, output) => output.enqueue(map(Buffer.from(chunk))) });
/** A parser that emits what `split` makes of each piece of text. */
const pieces = (split) => () =>
  stage.fromParser((emit) => ({ write: (text) => split(text).forEach((one) => emit(one)) }), {
    text: true,
  });
/** Splits each chunk by itself, and joins the unfinished part to the first of the next. */
const splitter = (separator, map = (line) => line) =>
  function () {
    return async function* (source) {
      const decoder = new StringDecoder();
      let rest = '';
      for await (const chunk of source) {
        const parts = decoder.write(chunk).split(separator);
        parts[0] = rest + parts[0];
        rest = parts.pop();
        yield* parts.map(map);
      }
      if (rest) yield map(rest);
    };
  };

t.test('a cut character gets the cure that fits the make', async (t) => {
  const sink = () => {
    let text = '';
    const writable = new Writable({ write: (chunk, _, done) => ((text += chunk), done()) });
    return stage.fromWritable(writable, () => text);
  };
  const generator = async function* (source) {
    for await (const chunk of source) yield String(Buffer.from(chunk));
  };
  const parser = (emit) => ({ write: (chunk) => emit(String(chunk)) });
  const plain = transforms({});
  const fatal = webEach((chunk) => new TextDecoder('utf-8', { fatal: true }).decode(chunk));
  for (const [make, cure, wrong] of [
    [each(String), /StringDecoder/, /TextDecoder/],
    [sink, /StringDecoder/, /TextDecoder/],
    [webEach(String), /TextDecoder.*stream: true/, /StringDecoder/],
    [fatal, /TextDecoder/, /StringDecoder/],
    [() => generator, /TextDecoder/, /StringDecoder/],
    [() => stage.fromFunction(generator), /setEncoding/, /TextDecoder/],
    [() => stage.fromFunction(generator, { takes: 'web' }), /TextDecoder/, /StringDecoder/],
    [() => stage.fromParser(parser), /text: true/, /Decoder/],
    [() => [plain(), webEach(String)()], /StringDecoder.*; or .*TextDecoder/, /text: true/],
  ]) {
    const cause = await causeOf(make, { input: 'é', records: false });
    t.match(cause, /inside a character/);
    t.match(cause, cure);
    t.notMatch(cause, wrong);
  }
});

t.test('a program gets no JavaScript', async (t) => {
  const wholeLines = () => stage.fromCommand('while read -r line; do echo "$line"; done');
  const options = { input: 'a\nbc', expected: 'a\nbc', only: 'baseline' };
  t.match(await causeOf(wholeLines, options), /tail is missing.*before the program exits$/);
});

t.test('names what the cut lies inside', async (t) => {
  const text = (map) => each((chunk) => map(chunk.toString('latin1')));
  const inEvents = splitter('\n\n', (event) => ({ size: event.length }));
  const json = pieces((part) =>
    part
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
  );
  for (const [make, input, cause, options] of [
    [webEach((chunk) => String(chunk).replaceAll('\r\n', '\n')), 'a\r\nb', /inside a CRLF/],
    [splitter(/\r\n|\r|\n/), 'a\r\nb', /inside a CRLF/, { records: true }],
    [splitter(/\r\n|\r|\n/, (line) => ({ line })), 'a\r\nb', /inside a CRLF/],
    [text((part) => part.replaceAll('&amp;', '&')), '&amp; b', /inside the escape '&amp;'/],
    [text((part) => part.replace(/\\(.?)/g, '[$1]')), 'a\\nb', /inside the escape '\\\\n'/],
    [text(unescape), 'a%20b', /inside the escape '%20'/],
    [splitter('||'), 'a||b', /inside the delimiter '\|\|'/, { records: true }],
    [inEvents, 'a\n\nb', /inside the delimiter '\\n\\n'/],
    [inEvents, 'a\n\n\nb', /inside the delimiter '\\n\\n'\./],
    [text((part) => part.replaceAll('cat', 'dog')), 'a cat', /inside the pattern 'cat'/],
    [text((part) => Buffer.from(part, 'hex')), '6162', /group of 2 hex digits/],
    [text((part) => Buffer.from(part, 'base64')), 'YWJj\nZGVm', /group of 4 base64 digits/],
    [each((chunk) => chunk.toString('base64')), 'écu', /group of 3 bytes/],
    [each((chunk) => chunk.toString('utf16le')), Buffer.from('ab', 'utf16le'), /UTF-16 unit/],
    [json, '{"a":"é"}\n', /inside a record/],
    [each((chunk) => '.'.repeat(String(chunk).length)), 'café', /inside a character/],
  ]) {
    t.match(await causeOf(make, { input, ...options }), cause);
  }
});

t.test('also for a drawn script, if its cuts alone fail', async (t) => {
  const replay = 'v3:explore:2:reader=slow:steps=write/1+1';
  t.match(
    await causeOf(each(String), { input: 'é', only: undefined, replay }),
    /inside a character/,
  );
  const encoded = { input: ['é'], encode: String, only: undefined };
  const ofContent = 'v3:explore:1:content:steps=write/1+1';
  t.match(await causeOf(each(String), { ...encoded, replay: ofContent }), /inside a character/);
});

t.test('also on a link, with the cure for the stage behind it', async (t) => {
  const options = { input: 'café', only: 'inner-chunking' };
  const decode = each((chunk) => Buffer.from(String(chunk), 'hex'));
  const hex = () => [each((chunk) => chunk.toString('hex'))(), decode()];
  t.match(await causeOf(hex, options, checkRoundTrip), /group of 2 hex digits/);
  const cause = await causeOf(
    () => [new PassThrough(), webEach(String)()],
    options,
    checkRoundTrip,
  );
  t.match(cause, /inside a character.*TextDecoder/);
  t.notMatch(cause, /StringDecoder/);
});

t.test('a cut that only happens to lie inside something is no cause', async (t) => {
  const marksEach = each((chunk) => Buffer.concat([Buffer.from('>'), chunk]));
  for (const input of ['é and', '\r\nab', '&amp; b', '||a', 'deadbeef', `${'x'.repeat(9000)}é\r\n`])
    t.equal(await causeOf(marksEach, { input }), undefined, input.slice(-9));

  // Only a chunk that starts with two line feeds goes wrong, but the delimiter is one.
  const lines = (emit) => {
    let rest = '';
    const write = (text) => {
      if (rest === '' && text.startsWith('\n\n')) emit('extra');
      const parts = (rest + text).split('\n');
      rest = parts.pop() as string;
      parts.filter(Boolean).forEach((part) => emit(part));
    };
    return { write };
  };
  const byLines = () => stage.fromParser(lines, { text: true });
  t.equal(await causeOf(byLines, { input: 'a\n\n\nb\n', records: true }), undefined, 'blank lines');
  const dropsLater = each((chunk) => (chunk[0] === 0xa9 || chunk[0] === 0xc3 ? undefined : chunk));
  t.equal(await causeOf(dropsLater, { input: 'aé' }), undefined, 'a cut before it fails too');

  const countsChunks = pieces(() => [{ type: 'chunk' }]);
  t.equal(await causeOf(countsChunks, { input: 'ab' }), undefined, 'nor are events pieces');
  const keepsFirst = transforms(() => {
    let count = 0;
    return { transform: (chunk, _, done) => done(null, count++ ? undefined : chunk) };
  });
  t.equal(await causeOf(keepsFirst, { input: 'abc' }), undefined, 'nor is a flush missing');
});

t.test('pieces suggest normalize, and records: false where that would do', async (t) => {
  const bare = await causeOf(
    pieces((text) => [text]),
    { input: 'a\r\nb', records: true },
  );
  t.match(bare, /neighbouring strings.*normalize, or give records: false/);
  for (const event of [
    (text) => [['text', text]],
    (text) => [{ type: 'text', text }],
    (text) => text.split(/(<b>)/).flatMap((part) => (part === '<b>' ? { tag: 'b' } : part || [])),
  ]) {
    const cause = await causeOf(pieces(event), { input: 'one<b>' });
    t.match(cause, /neighbouring strings.*normalize/);
    t.notMatch(cause, /records: false/);
  }
  const options = { input: 'ab', expected: ['a', 'b'], only: 'baseline' };
  t.match(await causeOf(pieces(Array.of), options), /bounds mean nothing/);
});

t.test('says how the output misses what is expected', async (t) => {
  const plain = transforms({});
  const lines = splitter('\n');
  for (const [make, input, expected, cause] of [
    [plain, 'a\nb\n', 'a\r\nb\r\n', /^only the line endings.*has CRLF, the output LF.*saved so$/],
    [plain, 'a\n', '\ufeffa\n', /^only a BOM differs: expected has a BOM.*saved so$/],
    [plain, '\ufeffa\n', 'a\r\n', /^only a BOM and the line endings differ: the output has a BOM/],
    [plain, 'a', 'a\n', /^only the last line ending differs: the output has none/],
    [lines, '\ufeffa\n', ['a'], /^only a BOM differs/],
    [lines, 'a\r\nb\r\n', ['a', 'b'], /its CR is left at the end of a value/],
    [
      each((chunk) => chunk.subarray(0, 4 * (chunk.length >> 2))),
      'abcdef',
      'abcdef',
      /tail is missing\. Push .* flush\(\)$/,
    ],
    [webEach((chunk) => chunk.subarray(0, 4 * (chunk.length >> 2))), 'abcdef', 'abcdef', /Enqueue/],
    [pieces((text) => text.split('\n').slice(0, -1)), 'a\nb', ['a', 'b'], /missing.*end\(\)$/],
    // More input does not bring these tails out, so nothing is held back.
    [plain, 'a\n', 'a\nb\n', /tail is missing$/],
    [each((chunk) => chunk.subarray(0, 2)), 'abc', 'abc', /tail is missing$/],
    [plain, 'a\nb\n', 'a\r\nc\r\n', undefined],
    [plain, 'a\nb\n', 'x\nb\nc\n', undefined],
    [each(() => undefined), 'a', 'a', undefined],
  ]) {
    const found = await causeOf(make, { input, expected, only: 'baseline' });
    if (cause) t.match(found, cause);
    else t.equal(found, undefined);
  }

  const options = { only: 'baseline' };
  t.match(await causeOf(each(String), options, checkRoundTrip), /^binary data was decoded/);
  const converts = each((chunk) => String(chunk).replaceAll('\r\n', '\n'));
  t.match(await causeOf(converts, options, checkRoundTrip), /the input has CRLF, the output LF$/);
});

t.test('says what a pace, a reader, an empty chunk or a hang shows', async (t) => {
  const deferred = (wait, flush?) =>
    transforms({
      transform(chunk, _, done) {
        void wait(chunk).then(() => this.readableEnded || this.push(chunk));
        done();
      },
      flush,
    });
  const microtasks = async (count) => {
    while (count--) await null;
  };
  const overtakes = deferred(
    (chunk) => microtasks(chunk[0] === 97 ? 20 : 1),
    (done) => setImmediate(done),
  );
  const drops = transforms({
    highWaterMark: 1,
    transform(chunk, _, done) {
      for (let at = 0; at < chunk.length && this.push(chunk.subarray(at, ++at)););
      done();
    },
  });
  const answersIf = (isAnswered) =>
    transforms({ transform: (chunk, _, done) => isAnswered(chunk) && done(null, chunk) });
  const stopsAtEmpty = () =>
    async function* (source) {
      for await (const chunk of source) {
        if (chunk.length === 0) return;
        yield chunk;
      }
    };
  const forgetsCr = transforms(() => {
    let last;
    return {
      transform(chunk, _, done) {
        const text = String(last === 13 && chunk[0] === 10 ? chunk.subarray(1) : chunk);
        last = chunk.at(-1);
        done(null, text.replace(/\r\n?/g, '\n'));
      },
    };
  });
  const readsFirst = webEach((chunk) => (chunk.readUInt8(0), chunk));
  const timeout = 200;
  const needsListener = transforms({
    transform(chunk, _, done) {
      setImmediate(() => done(null, this.listenerCount('data') > 0 ? chunk : undefined));
    },
  });
  for (const [make, only, cause, options] of [
    [overtakes, 'timing', /in another order.*Call back only/],
    [deferred(() => microtasks(20)), 'timing', /still under way\. Wait .* flush\(\)/],
    [drops, 'slow-consumer', /dropped while the reader is behind.*push\(\)/],
    [needsListener, 'slow-consumer', /before a reader has come is lost/],
    [stopsAtEmpty, 'empty-chunks', /taken for the end/],
    [forgetsCr, 'empty-chunks', /between CR and LF/, { input: 'a\r\nb' }],
    [readsFirst, 'empty-chunks', /reads a byte of a chunk that has none/],
    [answersIf(({ length }) => length > 0), 'empty-chunks', /never answered/, { timeout }],
    [answersIf((chunk) => chunk.includes('\n')), 'chunking', /on every path/, { timeout }],
    [transforms({ flush() {} }), 'baseline', /flush\(\) call back/, { timeout }],
  ]) {
    t.match(await causeOf(make, { input: 'aé\n', only, ...options }), cause);
  }
  const marksEmpty = each((chunk) => (chunk.length > 0 ? chunk : '?'));
  t.equal(await causeOf(marksEmpty, { input: 'é', only: 'empty-chunks' }), undefined);
});
