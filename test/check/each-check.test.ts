import { PassThrough, Stream } from 'node:stream';
import { checkRoundTrip, checkTransform, fixture } from 'streamproof';
import t from 'tap';
import { failuresOf, input, namesOf, outcomeOf, transforms } from '../support/checking';
import { focus, some } from '../support/long';
import { never, rejection } from '../support/outcomes';
import { piling } from '../support/piling';

let shared = [];
const scratch = Buffer.alloc(2 ** 20);

/** Each has one fault, and must fail that check and no other. */
const ONE_FAULT = [
  [
    'baseline',
    'difference',
    transforms({}),
    /differs from what is expected/,
    { expected: 'other' },
  ],
  [
    'baseline',
    'difference',
    transforms({ flush: (done) => done(null, `${Math.random()}`) }),
    /not repeatable/,
  ],
  [
    'chunking',
    'difference',
    transforms({ transform: (chunk, _, done) => done(null, chunk.toString()) }),
    /received +"caf��/,
  ],
  [
    'chunking',
    'difference',
    transforms({ transform: (chunk, _, done) => done(null, Buffer.from(chunk.buffer)) }),
    /without chunk\.byteOffset/,
  ],
  [
    'empty-chunks',
    'difference',
    transforms({ transform: (chunk, _, done) => done(null, chunk.length > 0 ? chunk : '?') }),
    /chunks +'', 'café/,
  ],
  [
    'timing',
    'difference',
    () =>
      new (class extends PassThrough {
        isBusy = false;
        write(chunk) {
          this.isBusy = true;
          queueMicrotask(() => (this.isBusy = false));
          return super.write(chunk);
        }
        end() {
          return super.end(this.isBusy ? 'unfinished' : undefined);
        }
      })(),
    /end\(\) in the same tick/,
  ],
  [
    'slow-consumer',
    'difference',
    transforms({
      transform(chunk, _, done) {
        for (let at = 0; at < chunk.length && this.push(chunk.subarray(at, (at += 1000))););
        done();
      },
    }),
    /the input made [\d,]+ bytes long; a reader that/,
  ],
  ['backpressure', 'pile-up', () => piling(), /bytes of output piled up in the stream/],
  [
    'input-mutation',
    'chunk-changed',
    transforms({ transform: (chunk, _, done) => done(null, chunk.fill('x')) }),
    /wrote into chunk 1 .*\n {2}it was 'café.*', and became 'xxx/,
  ],
  [
    'isolation',
    'difference',
    transforms(() => {
      shared = [];
      return {
        transform: (chunk, _, done) => (shared.push(chunk), done()),
        flush: (done) => done(null, Buffer.concat(shared)),
      };
    }),
    /beside a second instance/,
  ],
  [
    'teardown',
    'swallowed-error',
    transforms({ destroy: (_, done) => done() }),
    /swallowed the error/,
  ],
  [
    'teardown',
    'hang',
    transforms({
      destroy(error, done) {
        if (this.writableEnded) done(error);
      },
    }),
    /hangs .* never closed/,
    { timeout: 500 },
  ],
  [
    'truncation',
    'truncation-unnoticed',
    transforms({}),
    /only 9 of 18 bytes, it ended without/,
    { truncation: true },
  ],
];

for (const [check, code, make, message, options = {}] of ONE_FAULT) {
  t.test(`only ${check} fails, with ${message}`, async (t) => {
    const failures = await failuresOf(make, { ...options, ...focus(check) });
    t.same(namesOf(failures), [check]);
    t.equal(failures[0].code, code);
    t.match(failures[0].message, message);
    const { replay } = failures[0];
    t.match(
      await failuresOf(make, { ...options, replay }),
      [{ check, code, replay }],
      'and replays',
    );
  });
}

const messageOf = async (check, make, options = {}) => {
  const [failure] = await failuresOf(make, { only: check, ...options });
  return `${failure.check}, ${failure.code}: ${failure.message}`;
};

t.test('output-reuse sees buffers, objects and inner stages', async (t) => {
  const reuser = transforms({
    transform: (chunk, _, done) => done(null, scratch.subarray(0, chunk.copy(scratch))),
  });
  t.match(
    await messageOf('output-reuse', reuser),
    /^output-reuse, chunk-changed: chunk 1 from the stream changed/,
  );
  const inner = () => [new PassThrough(), reuser(), new PassThrough()];
  t.match(await messageOf('output-reuse', inner), /chunk 1 from stage 2 changed/);
  await t.resolves(checkTransform(inner, { input, only: 'input-mutation' }));

  const rows = () =>
    async function* (source) {
      const row = { seen: new Map(), at: [new Date(0)], bytes: new Uint8Array(1) };
      for await (const chunk of source)
        for (const byte of chunk) yield (row.seen.set(1, byte), row);
    };
  t.match(await messageOf('output-reuse', rows), /wrong value, in \.seen: expected Map/);
});

t.test('timing names work that is overtaken, whichever run shows it', async (t) => {
  const unordered = transforms(() => {
    let pending = Promise.resolve();
    return {
      transform(chunk, _, done) {
        const sent = new Promise((resolve) => setTimeout(resolve, chunk.length > 2 ? 6 : 0));
        pending = Promise.all([pending, sent.then(() => this.push(chunk))]);
        done();
      },
      flush: (done) => void pending.then(() => done()),
    };
  });
  t.match(await messageOf('timing', unordered), /^timing, difference: /);
});

t.test('timing also names a stream that is right only when rushed', async (t) => {
  const impatient = transforms(() => {
    let isLate = false;
    let isFirst = true;
    return {
      transform(chunk, _, done) {
        if (isFirst) queueMicrotask(() => (isLate = true));
        isFirst = false;
        done(null, isLate ? undefined : chunk);
      },
    };
  });
  t.match(
    await messageOf('timing', impatient),
    /^timing, difference: this run is right, but with the same/,
  );
});

t.test('backpressure sees a pile that the stream does not show', async (t) => {
  const oldStyle = () => {
    const stream = Object.assign(new Stream(), { readable: true, writable: true });
    return Object.assign(stream, {
      write: (chunk) => (stream.emit('data', chunk), true),
      end: () => stream.emit('end'),
    });
  };
  t.match(await messageOf('backpressure', oldStyle), /sent to a reader that had paused/);

  const readsAhead = () =>
    async function* (source) {
      const queue = new PassThrough({ objectMode: true });
      (async () => {
        for await (const chunk of source) queue.write(chunk);
        queue.end();
      })().catch((error) => queue.destroy(error));
      yield* queue;
    };
  t.match(await messageOf('backpressure', readsAhead), /a reader that stops after one chunk/);
});

t.test('teardown knows generators and Web streams', async (t) => {
  const swallows = () =>
    async function* (source) {
      try {
        yield* source;
      } catch {
        yield 'all is well';
      }
    };
  t.match(await messageOf('teardown', swallows), /swallowed the error/);

  const pair = (onAbort) => () => {
    let output;
    return {
      readable: new ReadableStream({ start: (controller) => void (output = controller) }),
      writable: new WritableStream({
        write: (chunk) => output.enqueue(chunk),
        close: () => output.close(),
        abort: () => onAbort(output),
      }),
    };
  };
  t.match(
    await messageOf(
      'teardown',
      pair((output) => output.close()),
    ),
    /swallowed/,
  );
  t.match(
    await messageOf(
      'teardown',
      pair(() => never),
      { timeout: 300 },
    ),
    /never closed/,
  );

  const usesFreedState = transforms(() => {
    let state = {};
    return {
      transform: (chunk, _, done) =>
        setTimeout(() => ((state.last = chunk), done(null, chunk)), 20),
      destroy: (error, done) => ((state = null), done(error)),
    };
  });
  t.match(await messageOf('teardown', usesFreedState), /thrown outside the stream.*\n.*TypeError/);
});

t.test('sizes finds the one length that breaks a round trip', async (t) => {
  const breaksAt = (length) =>
    transforms(() => {
      let total = 0;
      return {
        transform: (chunk, _, done) => ((total += chunk.length), done(null, chunk)),
        flush: (done) => done(null, total === length ? 'x' : undefined),
      };
    });
  for (const [length, options] of [[0], [1], [4097], [65536], [16, { input }]]) {
    const { failures } = await rejection(
      checkRoundTrip(breaksAt(length), { only: 'sizes', ...options }),
    );
    t.match(failures, [
      {
        check: 'sizes',
        code: 'difference',
        message: `with an input of ${length.toLocaleString('en')} byte`,
      },
    ]);
    const again = checkRoundTrip(breaksAt(length), { replay: failures[0].replay, ...options });
    t.equal((await rejection(again)).failures[0].message, failures[0].message);
  }
});

t.test('a round trip is tried on binary data, unless it brings its own format', async (t) => {
  const asText = () => new PassThrough({ encoding: 'utf8' });
  const { failures } = await rejection(checkRoundTrip(asText, { only: 'baseline', seed: 5 }));
  t.match(failures, [
    { check: 'baseline', code: 'difference', message: /own binary data/, replay: /:seed=5$/ },
  ]);

  const json = () =>
    async function* (source) {
      yield JSON.stringify(JSON.parse(Buffer.concat(await PassThrough.from(source).toArray())));
    };
  const result = await checkRoundTrip(json, { input: '{"a":[1,2]}', only: ['baseline', 'sizes'] });
  t.match(outcomeOf(result, 'sizes'), { status: 'skipped', reason: /other lengths/ });
});

t.test('chunking aims at the few bad cuts of a long input', async (t) => {
  const filler = await fixture.alpha({ size: 100_000 }).bytes();
  const dislikes = (isBadEnd) =>
    transforms(() => {
      let offset = 0;
      return {
        transform: (chunk, _, done) => done(isBadEnd(chunk, (offset += chunk.length)), chunk),
      };
    });
  const no = new Error('bad cut');
  for (const [token, cut] of some(
    [
      ['😀', 3],
      ['\r\n', 1],
      ['\\u00e9', 4],
    ],
    3,
  )) {
    const long = Buffer.concat([filler, Buffer.from(token), filler]);
    const make = dislikes((_, offset) => (offset === filler.length + cut ? no : null));
    const [{ chunks, cause }] = await failuresOf(make, { input: long, only: 'chunking' });
    t.same([chunks.length, chunks[0].length, cause], [2, filler.length + cut, no]);
  }
  for (const cut of some([2, 65_537, 99_999], 3)) {
    const make = dislikes((_, offset) => (offset === cut ? no : null));
    t.equal((await failuresOf(make, { input: filler, only: 'chunking' }))[0].chunks[0].length, cut);
  }
});

t.test(
  'chunking tries every pair of cuts of a short input, and shrinks to those needed',
  async (t) => {
    const needs = (...cuts) =>
      transforms(() => {
        const ends = [0];
        return {
          transform: (chunk, _, done) => (ends.push(ends.at(-1) + chunk.length), done(null, chunk)),
          flush: (done) => done(null, cuts.every((cut) => ends.includes(cut)) ? '!' : undefined),
        };
      });
    const options = { input: 'x'.repeat(64), only: 'chunking' };
    t.match(await failuresOf(needs(1, 63), options), [{ replay: /^v2:chunking:1\+62\+1:/ }]);
    t.match(await failuresOf(needs(5, 6, 7, 40), options), [
      { replay: /^v2:chunking:5\+1x2\+33\+24:/ },
    ]);
  },
);
