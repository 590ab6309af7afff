import { PassThrough, Transform, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { StringDecoder } from 'node:string_decoder';
import zlib from 'node:zlib';
import { checkRoundTrip, checkTransform, stage } from 'streamproof';
import t from 'tap';
import { batcher } from '../support/batcher';
import { outcomeOf, transforms } from '../support/checking';
import { long } from '../support/long';
import { rejection } from '../support/outcomes';

const input = 'name,id\ntea,1\ncake,2\n';

/** The outcome of `explore` alone, with its failure if it has one. */
async function explored(makeStages, options = {}, call = checkTransform) {
  const result = await call(makeStages, { input, only: 'explore', ...options }).catch((error) =>
    error.failures ? error : Promise.reject(error),
  );
  const failure = result.failures?.find(({ check }) => check === 'explore');
  return { ...outcomeOf(result, 'explore'), ...failure, code: failure?.code };
}

async function finds(t, makeStages, expected, options = {}, call = checkTransform) {
  const verdict = await explored(makeStages, options, call);
  t.match(verdict, { status: 'failed', ...expected });
  const { encode, reference, input: given } = { input, ...options };
  const again = await explored(
    makeStages,
    { input: given, encode, reference, replay: verdict.replay, seed: 77 },
    call,
  );
  t.match(again, { code: verdict.code, replay: verdict.replay }, 'it replays with any seed');
  return verdict;
}

async function passes(t, makeStages, options = {}, call = checkTransform) {
  const verdict = await explored(makeStages, options, call);
  t.equal(verdict.status, 'passed', verdict.message?.split('\n')[0] ?? 'it passes', {
    message: verdict.message,
  });
  return verdict;
}

/** Applies `map` to the whole text, at its end. */
const wholeText = (map, options = {}) =>
  transforms(() => {
    const chunks = [];
    return {
      ...options,
      transform: (chunk, _, done) => (chunks.push(chunk), done()),
      flush(done) {
        try {
          this.push(map(String(Buffer.concat(chunks))));
        } catch (error) {
          return done(error);
        }
        done();
      },
    };
  });

t.test('how it writes', async (t) => {
  const losesLastChunk = () =>
    Object.assign(new PassThrough(), {
      end() {
        return PassThrough.prototype.end.call(this);
      },
    });
  await finds(t, losesLastChunk, {
    code: 'difference',
    message: /the chunk that comes with end\(\)/,
    replay: /:steps=end\/\d+:/,
  });

  const dropsInWritev = () => {
    const kept = [];
    const write = (chunk, _, done) => (kept.push(chunk), done());
    const writev = (all, done) => (kept.push(...all.slice(1).map(({ chunk }) => chunk)), done());
    return stage.fromWritable(new Writable({ write, writev }), () => Buffer.concat(kept));
  };
  await finds(t, dropsInWritev, {
    code: 'difference',
    message: /as in writev\(\)/,
    replay: /:steps=cork,write\/\d+/,
  });
  await passes(t, losesLastChunk, { skip: 'timing' });
});

t.test("just after the stream's own timer", async (t) => {
  await finds(t, batcher(false), { code: 'difference', replay: /own-timer/ });
  await passes(t, batcher(true));

  const timesOut = transforms(() => ({
    transform(chunk, _, done) {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.destroy(new Error('idle for too long')), 95);
      done(null, chunk);
    },
    destroy(error, done) {
      done((clearTimeout(this.timer), error));
    },
  }));
  t.match(await passes(t, timesOut), { notes: [/follows its own timer/] });
});

t.test('a long last chunk with the end in its tick', async (t) => {
  const neverEnds = transforms({
    transform(chunk, _, done) {
      this.isBusy = chunk.length > 16384;
      setImmediate(() => (this.isBusy = false));
      done(null, chunk);
    },
    flush(done) {
      if (!this.isBusy) done();
    },
  });
  await finds(t, neverEnds, {
    code: 'hang',
    message: /^ {2}input +yours, with the \d+ bytes at offset \d+ there/m,
  });
});

t.test('the source of a function', async (t) => {
  const trustsClosed = () =>
    stage.fromFunction(async (source) => {
      const all = await buffer(source);
      return source.errored === null ? all : '';
    });
  await finds(t, trustsClosed, { code: 'difference', replay: /:source=legacy/ });
});

t.test('a stage that ends its own input fails if pipeline() rejects', long, async (t) => {
  const upToNul = (stop) =>
    transforms({
      transform(chunk, _, done) {
        const end = chunk.indexOf(0);
        if (!this.isOver) this.push(end < 0 ? chunk : chunk.subarray(0, end));
        if (end >= 0 && !this.isOver) stop(Object.assign(this, { isOver: true }));
        done();
      },
    });
  const { message } = await explored(
    upToNul((stream) => stream.end()),
    { thorough: true },
  );
  t.match(message, /inside pipeline\(\)/);
  await passes(
    t,
    upToNul(() => {}),
    { explore: 400 },
  );
});

t.test('the content', async (t) => {
  // It escapes what it still holds once more with each chunk.
  const escapesTwice = transforms(() => {
    let held = '';
    return {
      transform: (chunk, _, done) => (
        (held = (held + chunk.toString('latin1')).replaceAll('|', '\\|')),
        done()
      ),
      flush: (done) => done(null, Buffer.from(held, 'latin1')),
    };
  });
  await passes(t, escapesTwice);
  await finds(
    t,
    escapesTwice,
    { message: /yours, with '\|' inserted at offset \d+\n/ },
    { thorough: true },
  );

  const inBlocks = transforms(() => {
    const chunks = [];
    return {
      transform: (chunk, _, done) => (chunks.push(chunk), done()),
      flush(done) {
        const all = Buffer.concat(chunks);
        for (let at = 0; at < all.length; at += 4096)
          this.push(all.toString('utf8', at, at + 4096));
        done();
      },
    };
  });
  await finds(t, inBlocks, { code: 'damaged-character' }, { explore: 100, skip: 'malformed' });

  const rows = [
    { name: 'tea', id: 1 },
    { name: 'cake', id: 2 },
  ];
  const toJson = (quote) =>
    transforms({
      objectMode: true,
      transform: ({ name }, _, done) => done(null, quote(String(name))),
    });
  const options = {
    input: rows,
    explore: 600,
    reference: (all) => all.map(({ name }) => JSON.stringify(String(name))),
  };
  await finds(
    t,
    toJson((name) => `"${name}"`),
    { message: /put 1 time into string/ },
    options,
  );
  await passes(t, toJson(JSON.stringify), options);
});

t.test('any byte, only with the option', long, async (t) => {
  const tripsOnHighByte = transforms({
    transform(chunk, _, done) {
      if (chunk.includes('name') && chunk.some((byte) => byte > 0xf4)) throw new Error('thrown');
      done(null, chunk);
    },
  });
  await finds(
    t,
    tripsOnHighByte,
    { code: 'escape', replay: /:edits=[io]\d+\.f[5-9a-f]:/ },
    { explore: 3000, skip: 'malformed' },
  );
  await passes(t, tripsOnHighByte);
});

t.test('a round trip must give back what it is given, if it takes any bytes', async (t) => {
  const dropsLongZeros = () => [
    transforms(() => {
      const chunks = [];
      return {
        transform: (chunk, _, done) => (chunks.push(chunk), done()),
        flush: (done) =>
          done(
            null,
            Buffer.from(
              Buffer.concat(chunks).toString('latin1').replace('\0\x01\0\0\x01', '\0'),
              'latin1',
            ),
          ),
      };
    })(),
  ];
  await finds(
    t,
    dropsLongZeros,
    { code: 'difference', message: /differs from the input/ },
    { input: undefined },
    checkRoundTrip,
  );
  // It takes only its own format, and tidies whatever else it is given.
  const onlyRows = wholeText((text) => text.replace(/[^\w,\n]/g, ''));
  await passes(t, onlyRows, { explore: 500 }, checkRoundTrip);
  await passes(t, () => [zlib.createGzip(), zlib.createGunzip()], { explore: 150 }, checkRoundTrip);
});

t.test('a changed input may be refused', long, async (t) => {
  const limited = wholeText((text) => (text === input ? text : null.refuse));
  await passes(t, limited, { explore: 500 });
});

t.test('a counter in the module is no fault of a script', long, async (t) => {
  let blanks = 0;
  const numbersBlanks = wholeText((text) => text.replaceAll('_', () => `_${blanks++}`));
  await passes(t, numbersBlanks, { explore: 1200 });
});

t.test('reference', async (t) => {
  const json = '{"name":"tea","tags":["hot"]}';
  const parser = (parse) => wholeText(parse, { readableObjectMode: true });
  const options = { input: json, explore: 800, reference: JSON.parse };
  await passes(t, parser(JSON.parse), options);
  await passes(t, parser(JSON.parse), { ...options, input: '["tea","cake"]', explore: 100 });
  await finds(
    t,
    parser((text) => JSON.parse(text.replaceAll('/', ''))),
    { message: /differs from what reference gives/ },
    options,
  );
  await finds(
    t,
    parser((text) => JSON.parse(text.includes('\\t') || text.includes('%') ? '' : text)),
    { code: 'error' },
    options,
  );

  const { failures } = await rejection(
    checkTransform(
      parser(() => ({})),
      { ...options, explore: undefined, only: 'baseline' },
    ),
  );
  t.match(
    failures,
    [{ check: 'baseline', message: /what reference gives/ }],
    'it is wrong in one chunk too',
  );
  const { checks } = await checkTransform(parser(JSON.parse), {
    input: json,
    only: 'baseline',
    reference: () => null.x,
  });
  t.match(checks[0].notes, [/counts as not valid, since reference failed with TypeError/]);
});

t.test('encode', async (t) => {
  let salt = 0;
  const encode = async (text) => zlib.gzipSync(text, { level: salt++ % 10 });
  const decoder = (decode) => () => [
    zlib.createGunzip(),
    transforms(() =>
      ((one) => ({ transform: (chunk, _, done) => done(null, one(chunk)) }))(decode()),
    )(),
  ];
  const whole = decoder(() =>
    (
      (one) => (chunk) =>
        one.write(chunk)
    )(new StringDecoder()),
  );
  await passes(t, whole, { encode, explore: 120 }, checkRoundTrip);
  await finds(
    t,
    decoder(() => String),
    { code: 'difference', replay: /:content:/ },
    { encode, explore: 120 },
    checkRoundTrip,
  );

  const given = [];
  const noting = (content) => (given.push(content), JSON.stringify(content));
  for (const content of ['a', Buffer.from('a'), [{ a: 1 }]])
    await checkTransform(() => new PassThrough(), {
      input: content,
      encode: noting,
      only: 'baseline',
    });
  t.strictSame(
    given,
    ['a', Buffer.from('a'), [{ a: 1 }]],
    'it gets the content in the form of the input',
  );

  const own = await checkRoundTrip(() => zlib.createGunzip(), {
    encode: (bytes) => new Blob([zlib.gzipSync(bytes)]).stream(),
    only: 'sizes',
    maxSize: 9,
  });
  t.equal(outcomeOf(own, 'sizes').status, 'passed');
  const picky = (text) => (text === input ? text : null.x);
  t.match(
    await passes(t, () => new PassThrough(), { encode: picky, explore: 200 }, checkRoundTrip),
    { notes: [/left out, since encode failed/] },
  );
  await t.rejects(explored(whole, { encode: () => 5 }), {
    code: 'ERR_INVALID_ARG_TYPE',
    message: /^encode's result must be/,
  });
  await t.rejects(explored(whole, { encode: () => null.x }), TypeError);
  await t.rejects(explored(whole, { replay: 'v3:explore:21:content' }), {
    message: /used with encode/,
  });
});

t.test('others have other causes', async (t) => {
  const twoFaults = () =>
    Object.assign(new Transform({ transform: (chunk, _, done) => done(null, String(chunk)) }), {
      end() {
        return Transform.prototype.end.call(this);
      },
    });
  const { message, others } = await explored(twoFaults, { explore: 400 });
  t.match(message, /comes with end\(\)/);
  t.match(others, [{ check: 'explore', message: /\ufffd/, replay: /^v3:/, others: [] }]);
  t.equal(others.length, 1);

  const whole = await rejection(
    checkTransform(twoFaults, { input: 'é', only: ['chunking', 'explore'] }),
  );
  t.same(
    whole.failures.map(({ check, others }) => [check, others.length]),
    [
      ['chunking', 0],
      ['explore', 0],
    ],
  );
});

t.test('the same call makes the same runs, as many as it is asked for', async (t) => {
  const runsOf = async (options) => {
    const runs = [];
    const onProgress = ({ check, replay }) => check === 'explore' && runs.push(replay);
    const verdict = await explored(() => new PassThrough(), { ...options, onProgress });
    t.equal(verdict.runs, options.explore);
    return runs;
  };
  const first = await runsOf({ explore: 300 });
  t.strictSame(await runsOf({ explore: 300 }), first);
  t.strictNotSame(await runsOf({ explore: 300, seed: 1 }), first);
  await runsOf({ explore: 1 });
  for (const explore of [0, 1.5, '9'])
    await t.rejects(
      explored(() => new PassThrough(), { explore }),
      { message: /^explore must be/ },
    );
});

t.test('records that a reader joined are compared with reference as bytes', async (t) => {
  const lines = (change) => () => {
    let rest = Buffer.alloc(0);
    return new Transform({
      transform(chunk, _, done) {
        rest = Buffer.concat([rest, chunk]);
        for (let end; (end = rest.indexOf(10) + 1); rest = rest.subarray(end)) {
          this.push(change(Buffer.from(rest.subarray(0, end))));
        }
        done();
      },
      flush: (done) => done(null, rest.length ? rest : undefined),
    });
  };
  const reference = (bytes) =>
    (bytes.toString('latin1').match(/[^\n]*\n|[^\n]+/g) ?? []).map((line) =>
      Buffer.from(line, 'latin1'),
    );
  const replay = 'v3:explore:13:records:reader=pulling:edits=i1.2a:steps=none';
  const options = { input: 'a,1\nb,2\nc,3\n', records: true, reference, replay, only: undefined };
  const same = (line) => line;
  t.match(await explored(lines(same), options), { status: 'passed' });
  const noStars = (line) => line.filter((byte) => byte !== 0x2a);
  t.match(await explored(lines(noStars), options), { status: 'failed' });
});
