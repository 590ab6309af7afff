import { createHash } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { checkRoundTrip, checkTransform, fixture, TransformCheckError } from 'streamproof';
import t from 'tap';
import { failuresOf, input, namesOf, outcomeOf, transforms } from '../support/checking';
import { focus, long } from '../support/long';
import { rejection } from '../support/outcomes';

const plain = () => new PassThrough();
const decodesEachChunk = transforms({ transform: (chunk, _, done) => done(null, `${chunk}`) });

/** A factory that lists the chunks that each of its streams is given. */
function recorder() {
  const runs = [];
  const make = transforms(() => {
    const chunks = runs[runs.push([]) - 1];
    return { transform: (chunk, _, done) => (chunks.push(chunk), done(null, chunk)) };
  });
  return { runs, make };
}

t.test('a pass lists every check, and counts every run', async (t) => {
  const { runs, make } = recorder();
  const { checks } = await checkTransform(make, { input, skip: 'timing' });
  t.same(
    checks.map(({ name, status }) => `${name} ${status}`).join(', '),
    'baseline passed, chunking passed, empty-chunks passed, timing skipped, slow-consumer passed, backpressure passed, output-reuse passed, input-mutation passed, isolation passed, teardown passed, sizes skipped, truncation skipped, explore passed',
  );
  t.ok(checks.every(({ status, reason }) => (status === 'skipped') === Boolean(reason)));
  t.equal(
    checks.reduce((sum, check) => sum + check.runs, 0),
    runs.length,
  );
});

t.test('a check with nothing to try is skipped', async (t) => {
  const result = await checkTransform(plain, { input: '' });
  for (const name of ['chunking', 'backpressure', 'output-reuse', 'input-mutation']) {
    t.equal(outcomeOf(result, name).status, 'skipped', name);
  }
  const once = transforms(() => {
    let total = 0;
    return {
      transform: (chunk, _, done) => done((total += chunk.length) > 18 && new Error('more')),
    };
  });
  t.match(
    outcomeOf(
      await checkTransform(once, { input, only: ['baseline', 'backpressure'] }),
      'backpressure',
    ),
    {
      status: 'skipped',
      reason: /cannot be flooded.*more/,
    },
  );
});

t.test('the same call makes the same runs, and another seed others', async (t) => {
  const runsOf = async (seed) => {
    const { runs, make } = recorder();
    await checkTransform(make, { input, seed, only: ['chunking', ' Timing'] });
    return runs.map((chunks) => chunks.map(({ length }) => length)).join('|');
  };
  t.equal(await runsOf(1), await runsOf(1));
  t.not(await runsOf(1), await runsOf(2));
});

t.test('a slow stream or a long input gets fewer runs', long, async (t) => {
  const runsOf = async (make, size) => {
    const options = { input: fixture.alpha({ size }), only: 'chunking' };
    return outcomeOf(await checkTransform(make, options), 'chunking').runs;
  };
  const slow = transforms({ flush: (done) => setTimeout(done, 1) });
  const full = await runsOf(plain, 60);
  t.ok((await runsOf(slow, 60)) < full / 2);
  t.ok((await runsOf(plain, '1MiB')) < full / 10);
});

t.test('one error holds every failure, worded in full', async (t) => {
  const error = await rejection(
    checkTransform(decodesEachChunk, {
      input,
      truncation: true,
      ...focus('chunking', 'timing', 'truncation'),
    }),
  );
  t.type(error, TransformCheckError);
  t.match(error, {
    name: 'TransformCheckError',
    code: 'ERR_TRANSFORM_CHECK',
    failures: [{ check: 'chunking' }],
  });
  t.same(namesOf(error.failures), ['chunking', 'truncation']);
  t.same(
    [outcomeOf(error, 'chunking').status, outcomeOf(error, 'timing').status],
    ['failed', 'passed'],
  );
  t.match(error.message, /^2 checks failed: chunking, truncation\n\nchunking: the output differs/);
  t.match(
    error.message,
    /likely cause .*inside a character.*\n {2}replay +'v2:chunking:4\+14:sum=\w{8}'/,
  );
  t.match(error.failures[0].cause, { code: 'ERR_STREAM_MISMATCH', offset: 3 });

  const binary = Buffer.concat([Buffer.from([0, 0xc3, 0xa9]), Buffer.alloc(40)]);
  const [{ message }] = await failuresOf(decodesEachChunk, { input: binary, only: 'chunking' });
  t.match(message, /chunks +<00 c3>, <a9 00 .*> \.\.\. <00 .*> \(41 bytes\)/);
});

t.test('expected is bytes, or values in order', async (t) => {
  const only = 'baseline';
  const words =
    (...values) =>
    () =>
      async function* (source) {
        await PassThrough.from(source).toArray();
        yield* values;
      };
  await checkTransform(plain, { input: 'ab', expected: ['a', Buffer.from('b')], only });
  await checkTransform(words('\ud83d', '\ude00'), { input, expected: '😀', only });
  const twoBytes = function* () {
    yield* [97, 98];
  };
  await checkTransform(plain, {
    input: twoBytes,
    expected: fixture.repeat('ab', { size: 2 }),
    only,
  });
  class Row {
    #hidden = 1;
    get hidden() {
      return this.#hidden;
    }
    self = this;
  }
  const values = () => [
    new Row(),
    new URL('file:///a'),
    new Set([{}]),
    {
      get a() {
        return 1;
      },
    },
  ];
  await checkTransform(words(...values()), { input, expected: values(), only: 'output-reuse' });

  for (const [make, expected, message] of [
    [words('ab'), ['a', 'b'], /wrong value at index 0/],
    [words('a'), ['a', 'b'], /missing value at index 1/],
    [words({ a: 1 }), [], /extra value at index 0/],
    [words({ a: 1 }), 'a', /for values, expected is an array/],
    [words(), 'a', /ended|truncated/],
  ]) {
    t.match(await failuresOf(make, { expected, only }), [{ message }]);
  }
});

t.test('output that is not repeatable is blamed once, and may be allowed', async (t) => {
  const salted = transforms({ flush: (done) => done(null, `${Math.random()}`) });
  const result = await checkTransform(salted, { input, skip: ['baseline'] });
  t.match(outcomeOf(result, 'chunking'), { status: 'skipped', reason: /not repeatable/ });
  t.equal(outcomeOf(result, 'teardown').status, 'passed');
  t.same(namesOf(await failuresOf(salted, { only: 'chunking' })), ['baseline']);

  let made = 0;
  const stamped = transforms(() => ({ flush: (done) => done(null, ++made > 9 ? 'later' : 'now') }));
  t.same(namesOf(await failuresOf(stamped)), ['baseline'], 'even if it repeats at first');
  t.same(namesOf(await failuresOf(plain, { expected: 'x', skip: 'baseline' })), ['baseline']);
});

t.test('stored replay strings keep their meaning', async (t) => {
  const replayed = async (check, options) => {
    const { runs, make } = recorder();
    const { checks } = await check(make, options);
    t.equal(checks.filter(({ status }) => status === 'passed').length, 1);
    return runs.at(-1);
  };
  const chunks = await replayed(checkTransform, {
    input: 'abcdefg',
    replay: " 'v1:timing:2+0+1x3+2:writer=tick:end=microtask'\n",
  });
  t.same(chunks.map(String), ['ab', '', 'c', 'd', 'e', 'fg']);

  const digests = [];
  for (const replay of [
    'v1:chunking:4+46:views:input=text',
    'v1:isolation:20x2:rival=behind:input=binary:seed=7',
    'v1:slow-consumer:70001:reader=late:input=long',
    'v1:sizes:4097:resized:input=prose',
  ]) {
    const bytes = Buffer.concat(await replayed(checkRoundTrip, { replay }));
    digests.push(createHash('sha256').update(bytes).digest('hex').slice(0, 12));
  }
  t.same(digests, ['c53105e3322c', '4ecd818dd150', '46c9629bb4e0', 'dcdbb616d450']);
});

t.test('bad calls are refused by name', async (t) => {
  const stream = plain();
  for (const [make, options, message] of [
    [stream, { input }, /^makeStages must be a function that makes/],
    [async function* () {}, { input }, /\(\) => stage/],
    [() => stream, { input }, /the same stream twice/],
    [() => [], { input }, /at least one stage/],
    [() => {}, { input }, /^the stage must be a Node duplex/],
    [() => [plain(), 5], { input }, /^stage 2 must be/],
    [plain, undefined, /^input must be/],
    [plain, { input: fixture.random() }, /^input must be at most 64 MiB/],
    [
      plain,
      {
        input: function* () {
          for (;;) yield Buffer.alloc(2 ** 20);
        },
      },
      /at most 64 MiB/,
    ],
    [plain, { input, expected: 5 }, /^expected must be/],
    [plain, { input, expect: 'a' }, /option name/],
    [plain, { input, only: ['chunks'] }, /^each name in only must be one of 'baseline'/],
    [plain, { input, only: [] }, /leaves a check to run/],
    [plain, { input, skip: 5 }, /^skip must be/],
    [plain, { input, seed: -1 }, /^seed/],
    [plain, { input, timeout: 0 }, /^timeout/],
    [plain, { input, truncation: 'yes' }, /^truncation/],
    [plain, { input, replay: 'nonsense' }, /those start with v1:/],
    [plain, { input, replay: 'v4:chunking:17' }, /a later release/],
    [plain, { input, replay: 'v1:chunks:17' }, /names no check/],
    [plain, { input, replay: 'v1:chunking:4+' }, /sizes are damaged/],
    [plain, { input, replay: 'v1:timing:17:writer=fast' }, /a part of it is damaged/],
    [plain, { input, replay: 'v1:chunking:4+4' }, /with an input of 8 bytes/],
    [plain, { input, replay: 'v1:truncation:18' }, /an input of over 18 bytes/],
    [plain, { input, replay: 'v1:chunking:17:input=text' }, /checkRoundTrip with no input/],
  ]) {
    await t.rejects(checkTransform(make, options), {
      code: /^ERR_(INVALID_ARG|STREAM_AL)/,
      message,
    });
  }
  await t.rejects(checkRoundTrip(plain, { replay: 'v1:chunking:17' }), {
    message: /with an input/,
  });
  await t.rejects(checkRoundTrip(plain, { expected: 'a' }), { message: /option name/ });
});
