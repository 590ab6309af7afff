import { PassThrough, Transform } from 'node:stream';
import zlib from 'node:zlib';
import { checkRoundTrip, checkTransform, stage } from 'streamproof';
import t from 'tap';
import { failuresOf, namesOf, outcomeOf, transforms } from '../support/checking';
import { focus } from '../support/long';

const lines = { input: 'one\ntwo\n', expected: ['one', 'two'] };
const only = 'chunking';
const partsOf = (chunk) => String(chunk).split('\n').filter(Boolean);
const partialLines = transforms({
  transform(chunk, _, done) {
    for (const part of partsOf(chunk)) this.push(part);
    done();
  },
});
const webPartialLines = () =>
  new TransformStream({
    transform: (chunk, out) => partsOf(chunk).forEach((part) => out.enqueue(part)),
  });
const wholeLines = transforms(() => {
  let rest = '';
  return {
    transform(chunk, _, done) {
      const parts = (rest + chunk).split('\n');
      rest = parts.pop();
      for (const part of parts) this.push(part);
      done();
    },
  };
});

t.test('records makes the bounds count, and a pass says when they did not', async (t) => {
  for (const [make, options] of [
    [partialLines, lines],
    [webPartialLines, { input: lines.input }],
  ]) {
    const { notes } = outcomeOf(await checkTransform(make, { ...options, only }), 'baseline');
    t.match(notes, [/2 chunks of output were compared joined.*records: true/]);
    t.match(await failuresOf(make, { ...options, only, records: true }), [{ check: only }]);
  }
  const result = await checkTransform(wholeLines, {
    ...lines,
    records: true,
    skip: 'backpressure',
    ...focus('baseline', 'slow-consumer'),
  });
  t.notOk(outcomeOf(result, 'baseline').notes, 'right records pass, also under read()');
  t.match(
    await failuresOf(wholeLines, { ...lines, expected: ['on', 'etwo'], records: true, only }),
    [{ message: /expected 'on', received 'one'/ }],
  );

  const [{ replay }] = await failuresOf(partialLines, { ...lines, only, thorough: true });
  t.match(
    await failuresOf(partialLines, { ...lines, replay }),
    [{ replay }],
    'thorough sees them by itself',
  );
});

t.test('normalize and records: false allow output whose form follows the cuts', async (t) => {
  const pieces = () =>
    stage.fromParser((emit) => ({ write: (chunk) => partsOf(chunk).forEach(emit) }));
  const { input } = lines;
  t.match(await failuresOf(pieces, { input, only }), [{ message: /normalize/ }]);
  await t.resolves(checkTransform(pieces, { input, only, records: false }));
  for (const [normalize, expected] of [
    [(values) => values.join(''), 'onetwo'],
    [(values) => [...values.splice(0).join('')], [...'onetwo']],
    [(values) => ({ text: values.join('') }), { text: 'onetwo' }],
  ]) {
    await t.resolves(checkTransform(pieces, { input, only, normalize, expected }));
    t.match(await failuresOf(pieces, { input: 'other\n', only, normalize, expected }), [
      { check: 'baseline' },
    ]);
  }

  const members = transforms({ transform: (chunk, _, done) => done(null, zlib.gzipSync(chunk)) });
  await t.resolves(
    checkTransform(members, { input, only, normalize: zlib.gunzipSync, expected: input }),
  );
  const breaksOff = transforms({
    transform: (chunk, _, done) =>
      done(null, zlib.gzipSync(chunk).subarray(0, chunk.length === 1 ? 5 : 99)),
  });
  t.match(await failuresOf(breaksOff, { input, only, normalize: zlib.gunzipSync }), [
    { message: /^normalize failed/ },
  ]);
  const upper = transforms({
    transform: (chunk, _, done) => done(null, String(chunk).toUpperCase()),
  });
  await t.resolves(
    checkRoundTrip(upper, {
      input,
      only: 'sizes',
      maxSize: 100,
      normalize: (bytes) => String(bytes).toLowerCase(),
    }),
  );
  await t.rejects(checkTransform(upper, { input, normalize() {} }), {
    message: /^normalize's result must be/,
  });
});

/** Records with a length before each. `notices` says which unfinished ends are an error. */
const framed = (notices) =>
  transforms(() => {
    let rest = Buffer.alloc(0);
    return {
      readableObjectMode: true,
      transform(chunk, _, done) {
        for (
          rest = Buffer.concat([rest, chunk]);
          rest.length > rest[0];
          rest = rest.subarray(1 + rest[0])
        ) {
          this.push({ body: String(rest.subarray(1, 1 + rest[0])) });
        }
        done();
      },
      flush: (done) => done(rest.length > 0 && notices(rest) ? new Error('cut short') : null),
    };
  });

t.test('truncation knows the end of a record', async (t) => {
  const options = { input: '\x03one\x03two', only: 'truncation' };
  const strict = framed(() => true);
  t.match(
    await failuresOf(strict, options),
    [{ message: /only 4 of 8 bytes[^]*at a record's end.*'records'/ }],
    'naming it turns it on',
  );
  for (const truncation of ['records', (length) => length !== 4]) {
    await t.resolves(checkTransform(strict, { ...options, truncation }));
    for (const notices of [() => false, (rest) => rest.length !== 2]) {
      const [{ message }] = await failuresOf(framed(notices), { ...options, truncation });
      t.notMatch(message, /record's end/);
    }
  }
  const member = zlib.gzipSync('one');
  const members = {
    input: Buffer.concat([member, member]),
    only: 'truncation',
    truncation: 'records',
  };
  t.match(
    await failuresOf(
      () => zlib.createGunzip({ finishFlush: zlib.constants.Z_SYNC_FLUSH }),
      members,
    ),
    [{ check: 'truncation' }],
  );
});

t.test('a throw out of write() or end() is no error of the stream', async (t) => {
  const throws = (method) => () => {
    let text = '';
    const stream = new Transform({ transform: (chunk, _, done) => ((text += chunk), done()) });
    const call = stream[method].bind(stream);
    return Object.assign(stream, { [method]: (...args) => [call(...args), JSON.parse(text)][0] });
  };
  for (const method of ['write', 'end']) {
    const failures = await failuresOf(throws(method), { input: '{"a":1}', only: 'truncation' });
    t.match(failures, [{ message: /thrown outside the stream/, cause: SyntaxError }]);
  }
});

t.test('a call in which nothing ran is an error', async (t) => {
  const plain = () => new PassThrough();
  for (const [call, options, message] of [
    [checkTransform, { only: 'sizes' }, /sizes: it runs only in checkRoundTrip/],
    [checkTransform, { only: 'release' }, /release: only a function/],
    [checkTransform, { only: 'truncation', truncation: false }, /is false/],
    [checkRoundTrip, { only: 'truncation' }, /only in checkTransform/],
    [checkRoundTrip, { only: 'inner-chunking' }, /no link/],
  ]) {
    await t.rejects(call(plain, { input: 'ab', ...options }), {
      code: 'ERR_NOTHING_CHECKED',
      message,
    });
  }
});

t.test('a replay string refuses an edited input, and one of v1 is as it was', async (t) => {
  const [{ replay }] = await failuresOf(partialLines, { ...lines, only, records: true });
  await t.rejects(checkTransform(partialLines, { input: 'one\ntwO\n', replay }), {
    code: 'ERR_INVALID_ARG_VALUE',
    message: /with the same input/,
  });
  const decodes = transforms({ transform: (chunk, _, done) => done(null, String(chunk)) });
  t.match(await failuresOf(decodes, { input: 'é', replay: 'v1:chunking:1x2' }), [
    { replay: 'v1:chunking:1x2' },
  ]);
  await t.resolves(checkTransform(decodes, { input: 'ab', replay: 'v1:chunking:1x2' }));
  // FNV-1a of 'foobar', from the test vectors of its specification.
  const v2 = 'v2:chunking:3x2:sum=bf9cf968';
  await t.resolves(checkTransform(decodes, { input: 'foobar', replay: v2 }));
});

t.test('one cause is one entry', async (t) => {
  const forgetsCr = transforms(() => {
    let last = '';
    return {
      transform(chunk, _, done) {
        const text = String(chunk).replace(/\r\n|\r|\n/g, '|');
        const isSplit = last === '' && this.wasCr && chunk[0] === 10;
        this.wasCr ||= chunk.at(-1) === 13;
        last = String(chunk);
        done(null, isSplit ? `!${text}` : text);
      },
    };
  });
  const error = await checkTransform(forgetsCr, {
    input: 'a\r\nb',
    only: ['chunking', 'empty-chunks'],
  }).catch((error) => error);
  t.same(namesOf(error.failures), ['chunking']);
  t.match(error.failures[0].message, /also fails +empty-chunks/);
  t.match(outcomeOf(error, 'empty-chunks'), { status: 'failed', reason: /chunking/ });
  t.same(namesOf(await failuresOf(forgetsCr, { input: 'a\r\nb', only: 'empty-chunks' })), [
    'empty-chunks',
  ]);
});

t.test('a stream that drains itself is named at once', async (t) => {
  const drains = () => new PassThrough().resume();
  t.match(await failuresOf(drains, { only: 'slow-consumer', timeout: Infinity }), [
    { message: /ended before the reader came/ },
  ]);
});

t.test('a call can be followed and stopped', async (t) => {
  const steps = [];
  const controller = new AbortController();
  const onProgress = ({ check, runs, replay }) => {
    steps.push(`${runs} ${check} ${replay.split(':')[2]}`);
    if (check === 'chunking') controller.abort('enough');
  };
  const { signal } = controller;
  await t.rejects(
    checkTransform(() => new PassThrough(), { input: 'abc', signal, onProgress }),
    { name: 'AbortError', cause: 'enough' },
  );
  t.same([steps[0], steps.at(-1)], ['1 baseline 3', '6 chunking 1+2']);

  const stuck = transforms({ transform() {} });
  await t.rejects(
    checkTransform(stuck, { input: 'abc', timeout: Infinity, signal: AbortSignal.timeout(30) }),
    { code: 'ABORT_ERR' },
  );
  await t.rejects(checkTransform(stuck, { input: 'abc', signal }), { code: 'ABORT_ERR' });
});
