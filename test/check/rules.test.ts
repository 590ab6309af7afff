// The parts that give a verdict, one run at a time. Mutation testing uses this file alone for them,
// with a stand-in for tap that has only `test`, `equal` and `strictSame`.
import { PassThrough, Stream, Transform } from 'node:stream';
import t from 'tap';
import { DOUBTFUL, takesAnyBytes } from '../../dist/check/checks/exploring/ground';
import { judgeScript } from '../../dist/check/checks/exploring/rules';
import { readInput } from '../../dist/check/inputs/given';
import { encodedSample } from '../../dist/check/inputs/samples';
import { areRecordsOf, Comparison } from '../../dist/check/model/comparison';
import { areEqual, findDifference, firstDifference } from '../../dist/check/model/difference';
import { Output } from '../../dist/check/model/output';
import { hasChanged, isPlainlyEqual } from '../../dist/check/model/snapshot';
import { parseSettings } from '../../dist/check/options';
import { formatSteps, parseSteps } from '../../dist/check/report/replay-steps';
import { StageSession, stagesFactory } from '../../dist/check/running/stage-session';
import { complete } from '../../dist/check/script/complete';
import { play } from '../../dist/check/script/player';
import { joinLink, linkSupplyOf, supplyOf } from '../../dist/check/script/supply';
import { learn } from '../../dist/check/search/plain-runs';
import { Subject } from '../../dist/check/search/subject';
import { stage } from '../../dist/index';

const bytes = (text) => Buffer.from(text);
const crash = () => JSON.parse('{');
const turns = () => new Promise((resolve) => setImmediate(() => setImmediate(resolve)));

function outputOf(chunks, fields = {}) {
  const output = Object.assign(new Output(), fields);
  for (const chunk of chunks) output.add(chunk);
  return output;
}

function thrownBy(work) {
  try {
    return work();
  } catch (error) {
    return error;
  }
}

/** A verdict in a few words: its code, and what qualifies it. */
function gist(verdict) {
  if (!verdict) return 'pass';
  if (verdict.text) return `${verdict.kind}: ${verdict.text}`;
  const flags = ['mayRefuse', 'needsEdits', 'control'].filter((flag) => verdict[flag]);
  return [verdict.code, verdict.against, verdict.hint, ...flags].filter(Boolean).join(' ');
}

t.test('comparison: plain data', async (t) => {
  const symbol = Symbol('key');
  const nested = (depth) => (depth === 0 ? {} : [nested(depth - 1)]);
  const bare = () => Object.assign(Object.create(null), { a: 1 });
  for (const make of [() => NaN, () => null, () => ({ a: [1, null] }), bare, () => nested(8)])
    t.equal(isPlainlyEqual(make(), make()), true);
  t.equal(isPlainlyEqual(nested(9), nested(9)), false, 'depth is left to the slow test');
  const unequal = [
    [0, -0],
    [1, '1'],
    [null, {}],
    [undefined, {}],
    [{}, []],
    [{}, new Date(1)],
    [{ a: 1 }, { a: 1, b: 2 }],
    [{ a: 1 }, { a: 2 }],
    [{ a: undefined }, { b: undefined }],
    [[], new Array(2)],
    [new Date(1), new Date(2)],
    [new Map([[1, 2]]), new Map()],
    [{ [symbol]: 1 }, { [symbol]: 2 }],
    [{ [symbol]: 1 }, {}],
    [bytes('a'), bytes('b')],
  ];
  for (const [one, other] of unequal.flatMap((pair) => [pair, pair.toReversed()])) {
    t.equal(isPlainlyEqual(one, other), false);
    t.equal(areEqual([one], [other]), false);
  }
});

t.test('comparison: a chunk that has changed', async (t) => {
  for (const make of [(n) => ({ n }), (n) => new Date(n), Buffer.of, (n) => Uint8Array.of(n)]) {
    t.equal(hasChanged(make(1), make(1)), false);
    t.equal(hasChanged(make(1), make(2)), true);
  }
  for (const chunk of [Buffer.alloc(2), new Uint8Array(2)]) {
    const copy = Buffer.from(chunk);
    structuredClone(chunk.buffer, { transfer: [chunk.buffer] });
    t.equal(hasChanged(chunk, copy), false, 'memory that was taken over is no change');
  }
});

t.test('comparison: the first difference', async (t) => {
  t.equal(firstDifference([1, { a: 1 }, new Date(1)], [1, { a: 1 }, new Date(1)]), -1);
  t.equal(firstDifference([1, 2, 3], [1, 2, 4]), 2);
  t.equal(firstDifference([1], [1, undefined]), 1);
  t.equal(firstDifference([1, undefined], [1]), 1);
  t.equal(areEqual(bytes('a'), [bytes('a')]), false);
  t.equal(areEqual([bytes('a')], bytes('a')), true);
  t.equal(areEqual([97], bytes('a')), false);
  t.equal(findDifference(bytes('a'), bytes('a'), 'input'), undefined);
  t.strictSame(findDifference(bytes('a'), bytes('b'), 'input'), {
    kind: 'difference',
    code: 'difference',
    against: 'input',
    sides: { expected: bytes('a'), actual: bytes('b') },
  });
});

t.test('comparison: when bounds count', async (t) => {
  const normalize = (output) => output;
  const [a, b] = [bytes('a'), bytes('b')];
  for (const [isJoined, mode, chunks, expected, options = {}] of [
    [false, 'bytes', [a], a, { records: true }],
    [true, 'objects', ['a', 'b'], undefined, { records: false }],
    [true, 'bytes', ['a'], ['a'], { normalize }],
    [false, 'objects', [a], a, { normalize }],
    [true, 'unknown', [a, b], [a], { normalize }],
    [true, 'unknown', [a, 'b'], undefined, { normalize }],
    [false, 'unknown', [a, 'b'], ['a'], { normalize }],
    [false, 'unknown', [a, {}], undefined, { normalize }],
    [true, 'objects', ['a', 'b'], a],
    [true, 'bytes', [a], ['a', b]],
    [false, 'bytes', [a], ['a', {}]],
    [false, 'unknown', ['a'], ['a']],
    [false, 'unknown', ['a', {}]],
    [true, 'unknown', ['a', 'b']],
    [false, 'objects', ['a', 'b']],
    [true, 'objects', ['a']],
  ]) {
    const comparison = Comparison.of(outputOf(chunks, { mode }), expected, options);
    t.equal(comparison.isJoined, isJoined);
    t.equal(comparison.hasRecords, options.records === true);
  }
});

t.test('comparison: two outputs', async (t) => {
  const lost = { areBoundsLost: true };
  const between = (isJoined, options, one, other) =>
    gist(new Comparison(isJoined, options).between(one, other, 'one-chunk'));
  const differs = 'difference one-chunk';
  const apart = outputOf(['a', 'b']);
  t.equal(between(true, {}, apart, outputOf(['ab'])), 'pass');
  t.equal(between(true, {}, apart, outputOf(['ba'])), differs);
  t.equal(between(false, {}, apart, outputOf(['ab'])), differs);
  t.equal(between(false, {}, apart, outputOf(['ab'], lost)), 'pass');
  t.equal(between(false, {}, outputOf(['ab'], lost), apart), 'pass');
  t.equal(between(false, {}, apart, outputOf(['a'], lost)), differs);
  const sorted = { normalize: (output) => output.sort() };
  t.equal(between(false, sorted, apart, outputOf(['b', 'a'])), 'pass');
  t.equal(between(false, sorted, apart, outputOf(['b', 'b'])), differs);
  t.equal(between(false, sorted, apart, outputOf(['ba'], lost)), 'pass');
  t.equal(between(true, sorted, apart, outputOf(['bb'], lost)), differs);
});

t.test('comparison: an output and what is expected', async (t) => {
  const holds = (isJoined, options, expected, chunks, isMapped?) =>
    !new Comparison(isJoined, options).against(expected, outputOf(chunks), 'expected', isMapped);
  t.equal(holds(false, {}, bytes('ab'), ['a', 'b']), true);
  t.equal(holds(false, {}, bytes('ab'), ['a']), false);
  t.equal(holds(true, {}, ['a', 'bc'], ['ab', 'c']), true);
  t.equal(holds(true, {}, ['a', 'bc'], ['ab']), false);
  t.equal(holds(false, {}, ['a', 'bc'], ['ab', 'c']), false);
  t.equal(holds(true, {}, ['a', {}], ['a', {}]), true);
  t.equal(holds(false, {}, ['a'], [bytes('a')]), false);
  t.equal(holds(false, { records: true }, ['a'], [bytes('a')]), true);
  const upper = { normalize: (output) => String(output).toUpperCase() };
  t.equal(holds(true, upper, bytes('A'), ['a']), true);
  t.equal(holds(true, upper, bytes('a'), ['a']), false);
  t.equal(holds(true, upper, bytes('a'), ['a'], false), true);
  t.equal(holds(true, upper, bytes('a'), ['b'], false), false);

  t.equal(areRecordsOf([bytes('a'), 'b', bytes('c')], ['a', 'b', bytes('c')]), true);
  t.equal(areRecordsOf(['\ufffd'], [Buffer.of(0xff)]), false, 'bytes that are no text stay bytes');
  t.equal(areRecordsOf(['1'], [1]), false);
  t.equal(areRecordsOf(['a', 'b'], ['ab']), false);
});

t.test('comparison: records that the reader has joined', async (t) => {
  const joined = outputOf([bytes('ab')], { areBoundsLost: true });
  const holds = (expected, options = {}, isJoined = false) =>
    !new Comparison(isJoined, options).against(expected, joined, 'reference');
  t.strictSame(
    [['a', 'b'], bytes('ab')].map((expected) => holds(expected)),
    [true, true],
  );
  t.strictSame(
    [['a', 'c'], bytes('a')].map((expected) => holds(expected)),
    [false, false],
  );
  t.equal(holds(['a', {}]), true, 'values cannot be joined, so nothing is sure');
  const reversed = { normalize: (output) => output.reverse() };
  t.equal(holds(['b', 'a'], reversed), true, 'nor can lost records be normalized');
  t.equal(holds(bytes('ab'), reversed, true), false);
});

t.test('comparison: normalize', async (t) => {
  const output = outputOf(['b', 'a']);
  const by = (normalize) => new Comparison(false, { normalize });
  t.strictSame(by((values) => values.sort()).contentOf(output), ['a', 'b']);
  t.strictSame(by(undefined).contentOf(output), ['b', 'a'], 'it was given a copy');
  t.strictSame(by(() => 0).contentOf(output), [0]);
  t.equal(by(undefined).tryOut(output), undefined);
  let calls = 0;
  const counting = by(() => ++calls);
  counting.tryOut(output);
  t.strictSame([calls, counting.contentOf(output)], [1, [1]]);
  for (const comparison of [by(() => undefined), by(async () => 1)]) {
    const { message } = thrownBy(() => comparison.tryOut(output));
    t.equal(/normalize's result.*bytes, text, an array/.test(message), true);
    const { kind, code } = comparison.between(output, output, 'one-chunk');
    t.strictSame([kind, code], ['difference', 'normalize-error']);
  }
});

t.test('player: any steps become a legal script', async (t) => {
  for (const [given, legal, extent = {}, reader = 'eager'] of [
    ['none', 'write/5,end'],
    ['none', 'end', { length: 0 }],
    ['write/2+0+9+1,write/1', 'write/2+0+3,end'],
    ['write/2/gap.turn/drains.fully/after.timer/as.view,write/3,end'],
    ['write/2+0', 'write/1x2,write/1x3,end', { areValues: true }],
    ['write/1+0', 'write/1,end', { areValues: true, length: 1 }],
    ['write/4,end/2', 'write/3,end/2'],
    ['end/9', 'end/5'],
    ['end/2', 'write/1x4,end/1', { areValues: true }],
    ['end/2', 'end', { areValues: true, length: 0 }],
    ['cork,end/2', 'write/5,end', { isNodeWritable: false }],
    ['cork,end/2', 'write/5,end', {}, 'pipeline'],
    ['uncork,cork,cork,write/5/drains.fully,overwrite', 'cork,write/5,uncork,end'],
    ['cork,uncork,write/5/drains.fully,overwrite,end'],
    ['resume,pause,pause,write/5/drains.fully,overwrite', 'pause,write/5,end,resume'],
    ['pause,resume,write/5/drains.fully,end'],
    ['pause,write/5/drains.fully,resume', 'write/5/drains.fully,end', {}, 'slow'],
    ['end,cork,write/1,end,turn', 'write/5,end,turn'],
    ['write/1,destroy/side.stream,end', 'write/1,destroy/side.stream'],
  ]) {
    const all = { length: 5, areValues: false, isNodeWritable: true, ...extent };
    t.strictSame(formatSteps(complete(parseSteps(given), all, reader)), legal ?? given);
  }
});

t.test('player: the chunks that it writes', async (t) => {
  const take = supplyOf(bytes('abcd'));
  t.strictSame([...take([1, 0]), ...take('all'), ...take([3])], ['a', '', 'bcd'].map(bytes));
  t.strictSame([...supplyOf([7, 8, 9])([1, 1])], [7, 8]);
  const link = (held, sizes) => linkSupplyOf(held)(sizes);
  t.strictSame(link(['ab', 'c'], 'all'), ['ab', 'c']);
  t.strictSame(link(['ab', {}], [1]), ['ab', {}]);
  t.strictSame(link(['ab', 'cd'], [1, 3]), ['a', 'bcd']);
  t.strictSame(link(['\uffff😀b'], [1, 1, 2]), ['\uffff', '😀', 'b']);
  t.strictSame(link([bytes('ab'), 'c'], [1, 2]), [bytes('a'), bytes('bc')]);
  t.strictSame(link([Uint8Array.of(1, 2)], [1, 1]), [Uint8Array.of(1), Uint8Array.of(2)]);
  t.strictSame(link(['abcd'], 'half'), [bytes('ab')]);
  t.strictSame(link(['ab', 'cd', 'e'], 'half'), ['ab']);
  t.strictSame(joinLink(['a', bytes('b')]), bytes('ab'));
});

async function inSession(make, options, work) {
  const { call = 'transform', ...given } = options;
  const { settings } = parseSettings(call, given, ['explore', 'sizes']);
  const session = new StageSession(stagesFactory(make, false), settings);
  const late = [];
  session.workFor({ onRun() {}, onLate: ({ code }) => late.push(code) });
  return work(session, settings, late).finally(() => session.close());
}

/** Plays steps, written as in a replay string, on the input `abcd`. */
const played = (make, steps, script = {}, options = {}, timeout?) =>
  inSession(make, { timeout }, async (session, _, late) => {
    const whole = { reader: 'eager', steps: parseSteps(steps), ...script };
    const run = await session.newRun();
    const start = run.start.bind(run);
    run.start = (observer, playing) => (options.onObserver?.(observer), start(observer, playing));
    const outcome = await play(run, whole, bytes('abcd'), options);
    await turns();
    return { ...outcome, late, chunks: outcome.output.chunks.map(String) };
  });

const passing = () => new PassThrough();
const passingValues = () => new PassThrough({ objectMode: true });
const transforming = (transform, options?) => () => new Transform({ transform, ...options });
const failing = transforming((_, __, done) => done(new Error('no')));
const STOP = 'destroy/side.stream/error.true';

t.test('player: what it writes and reads', async (t) => {
  const heard = [];
  const outcome = await played(
    passing,
    'cork,write/1+2,uncork,turn,end/1',
    {},
    {
      beforeWrite: (chunk, index) => heard.push(`${index} ${chunk}`),
      onOutput: (chunk, copy) => heard.push(`${chunk}=${copy}`),
    },
  );
  t.strictSame(outcome.chunks, ['a', 'bc', 'd']);
  t.strictSame(heard, ['0 a', '1 bc', 'a=a', 'bc=bc', '2 d', 'd=d']);
  const { trouble, stoppedEarly, endedUnread, reactions } = outcome;
  t.strictSame(
    [trouble, stoppedEarly, endedUnread, reactions],
    [undefined, false, false, undefined],
  );

  const batches = [];
  const writev = (chunks, done) => (batches.push(chunks.length), done());
  await played(() => new PassThrough({ writev }), 'cork,write/1x4,uncork,end');
  t.strictSame(batches, [4], 'a cork reaches the stream');
  let kept;
  const keeping = transforming((chunk, _, done) => ((kept = chunk), done()));
  await played(keeping, 'write/4,overwrite,end');
  t.equal(String(kept), '####');
});

t.test('player: readers', async (t) => {
  for (const [make, reader, mode, areBoundsLost] of [
    [passing, 'eager', 'bytes', false],
    [passing, 'slow', 'bytes', false],
    [passing, 'late', 'bytes', false],
    [passing, 'pulling', 'bytes', true],
    [passingValues, 'pulling', 'objects', false],
    [passingValues, 'byob', 'objects', true],
  ]) {
    const { output, chunks, endedUnread } = await played(make, 'write/1x4,end', { reader });
    t.strictSame(
      [chunks.join(''), output.mode, output.areBoundsLost, endedUnread],
      ['abcd', mode, areBoundsLost, false],
    );
  }
  const eventsOf = async (reader) => {
    const stream = passing();
    const seen = { pauses: 0, isPiped: false, isPulled: false };
    stream.on('pause', () => seen.pauses++).on('pipe', () => (seen.isPiped = true));
    stream.on('newListener', (name) => (seen.isPulled ||= name === 'readable'));
    const { chunks } = await played(() => stream, 'write/1x4/gap.turn,end', { reader });
    t.equal(chunks.join(''), 'abcd');
    return seen;
  };
  const eager = await eventsOf('eager');
  t.strictSame([eager.isPiped, eager.isPulled], [false, false]);
  t.equal((await eventsOf('slow')).pauses >= eager.pauses + 3, true);
  t.equal((await eventsOf('pulling')).isPulled, true);
  t.equal((await eventsOf('pipeline')).isPiped, true);
});

t.test('player: stages that fail, stop early or flood', async (t) => {
  let writes = 0;
  const counting = { beforeWrite: () => writes++ };
  const { trouble } = await played(
    () => [passing(), failing()],
    'write/1,turn,turn,write/3,end',
    {},
    counting,
  );
  t.strictSame([trouble.code, trouble.stage, writes], ['error', 2, 1]);
  const head = transforming(function (chunk, _, done) {
    this.push(null);
    done();
  });
  t.equal((await played(head, 'write/4,turn,turn,end')).stoppedEarly, true);
  t.equal((await played(head, `write/4,turn,turn,${STOP}`)).stoppedEarly, true);
  t.strictSame(
    (
      await played(
        acting(() => FLOOD),
        'write/4,end',
      )
    ).trouble,
    {
      kind: 'stuck',
      code: 'output-limit',
    },
  );
});

t.test('player: a script that is aimed at a later stage', async (t) => {
  const aim = { index: 1, lead: parseSteps('write/1+3,end') };
  const two = () => [passing(), passing()];
  const opened = [];
  const open = (usual, listener, index) => (opened.push(index), usual(listener));
  for (const options of [{}, { open }]) {
    const { chunks, stoppedEarly } = await played(two, 'write/3+1,end', { aim }, options);
    t.strictSame([chunks, stoppedEarly], [['abc', 'd'], false]);
  }
  await played(two, 'write/4,end', {}, { open });
  t.strictSame(opened, [0, 1, 0, 1]);
  const first = await played(() => [passing(), failing()], 'write/4,end', { upTo: 1 });
  t.strictSame([first.chunks, first.trouble], [['abcd'], undefined]);
});

t.test('player: destroying the stages', async (t) => {
  for (const [steps, code, chunks, reaction] of [
    [`write/1,turn,${STOP},write/3`, 'ERR_INJECTED_FAILURE', ['a'], 'failed'],
    ['write/1,turn,destroy/side.stream/error.false', undefined, ['a'], 'quiet'],
    [`${STOP}/onData.true,write/1x4/gap.turn`, 'ERR_INJECTED_FAILURE', ['a'], 'failed'],
  ]) {
    const stream = passing();
    const outcome = await played(() => stream, steps);
    t.strictSame(
      [
        stream.errored?.code,
        outcome.chunks,
        outcome.reactions,
        outcome.trouble,
        outcome.stoppedEarly,
      ],
      [code, chunks, [reaction], undefined, false],
    );
  }
});

t.test('player: the source of a function', async (t) => {
  const piping = () =>
    stage.fromFunction((source) => {
      const output = passing();
      return source.on('error', (error) => output.destroy(error)).pipe(output);
    });
  const steps = 'write/4,turn,destroy/side.source/error.true,turn,end';
  const { trouble } = await played(piping, steps);
  t.equal(trouble.cause.code, 'ERR_INJECTED_FAILURE');
  t.equal((await played(piping, steps, {}, { beforeSourceFault: () => false })).trouble, undefined);
  const closed = [];
  const noting = () =>
    stage.fromFunction((source) => (closed.push(source.closed), source.pipe(passing())));
  for (const source of [undefined, 'legacy']) await played(noting, 'write/4,end', { source });
  t.strictSame(closed, [false, undefined], 'a source is of the make that the script names');
  t.equal((await played(passing, steps)).trouble, undefined, 'a stream has no source');
  const states = [];
  const looking = () =>
    stage.fromFunction((source) => {
      states.push([source.readableEnded, source.destroyed && !source.readableEnded]);
      return passing().end();
    });
  for (const source of [undefined, 'destroyed']) await played(looking, 'turn,end', { source });
  t.strictSame(
    states.map(([, isDestroyed]) => isDestroyed),
    [false, true],
  );
});

t.test('player: where a run stood when it hung', async (t) => {
  const unending = () => new PassThrough({ flush() {} });
  const { trouble } = await played(unending, 'write/2+2,end', {}, {}, 10);
  t.strictSame(
    [trouble.stall.awaited, trouble.stall.output],
    ['output', { count: 2, unit: 'chunk' }],
  );
  const unclosing = () => [passing(), new PassThrough({ destroy() {} })];
  const { trouble: open } = await played(unclosing, STOP, {}, {}, 10);
  t.strictSame([open.stall.awaited, open.stage], ['close', 2]);
  const fault = 'turn,destroy/side.source/error.true';
  for (const [steps, upTo, awaited] of [
    [fault, 1, 'result'],
    [fault, undefined, 'drain'],
    ['turn', 1, 'drain'],
  ])
    t.equal((await played(passing, steps, { upTo }, {}, 10)).trouble.stall.awaited, awaited);
});

t.test('player: output is progress, up to the size that is expected', async (t) => {
  for (const [expectedSize, count] of [
    [undefined, 4],
    [1, 2],
  ]) {
    const states = new Set();
    let observer;
    const options = {
      expectedSize,
      onObserver: (given) => (observer = given),
      onOutput: () => states.add(observer.progress()),
    };
    await played(
      acting((text) => [...text]),
      'write/4,end',
      {},
      options,
    );
    t.equal(states.size, count);
  }
});

t.test('player: a throw after a refusal counts if the input may be refused', async (t) => {
  for (const [mayRefuse, late] of [
    [true, ['escape']],
    [false, []],
  ]) {
    const outcome = await played(
      acting(() => REFUSE_AND_CRASH),
      'write/4,end',
      {},
      { mayRefuse },
    );
    t.strictSame([outcome.trouble.code, outcome.late], ['error', late]);
  }
});

t.test('player: it writes nothing once the run has stopped', async (t) => {
  for (const [make, steps] of [
    [passing, `write/1,${STOP},write/3`],
    [passing, `${STOP}/onData.true,write/1x4/gap.turn`],
    [failing, 'write/1x4/gap.turn'],
  ]) {
    let writes = 0;
    await played(make, steps, {}, { beforeWrite: () => writes++ });
    t.equal(writes, 1);
  }
});

t.test('player: an output that ends too soon', async (t) => {
  const unpausable = () =>
    Object.assign(new Stream(), {
      readable: true,
      writable: true,
      write: () => true,
      end() {
        this.emit('end');
        this.emit('close');
      },
    });
  t.equal((await played(unpausable, 'write/4,end', { reader: 'late' })).endedUnread, true);
  t.equal((await played(unpausable, 'write/4,end')).endedUnread, false);
  const head = transforming(function () {
    this.push(null);
  });
  t.equal((await played(head, 'write/4,turn,turn')).stoppedEarly, true);
});

t.test('player: what each stage is told of the script', async (t) => {
  const told = async (script, make = () => [passing(), passing()]) => {
    let contexts;
    const onObserver = ({ context }) => (contexts = [context(0), context(1)]);
    await played(make, 'write/4,end', script, { onObserver });
    return contexts.map((context) =>
      Object.keys(context)
        .filter((key) => context[key])
        .join(),
    );
  };
  t.strictSame(await told({}), ['', '']);
  t.strictSame(await told({ reader: 'sized' }), ['', 'readResult']);
  t.strictSame(await told({ reader: 'pipeline' }), ['takesValues', 'takesValues']);
  t.strictSame(await told({ readsBackLate: true }), ['beforeReadBack', 'beforeReadBack']);
  t.strictSame(await told({ source: 'ended' }), ['sourceState', '']);
  t.strictSame(await told({ source: 'legacy' }), ['prepareSource', '']);
});

const [REFUSE, CRASH, REFUSE_AND_CRASH, HANG, CLOSE, FLOOD] = Array.from({ length: 6 }, () => ({}));
const TOO_MUCH = 'x'.repeat(2 ** 28 + 1);

/** A stream that waits for all its input, and then does what `act` says. */
function acting(act, options = {}) {
  return () => {
    const chunks = [];
    return new Transform({
      readableObjectMode: true,
      transform: (chunk, _, done) => (chunks.push(chunk), done()),
      flush(done) {
        const all = Buffer.concat(chunks);
        const result = act(String(all), chunks.length > 1, all);
        if (result === REFUSE_AND_CRASH) setImmediate(crash);
        if (result === REFUSE || result === REFUSE_AND_CRASH) done(new Error('refused'));
        else if (result === CLOSE) this.destroy();
        else if (result === CRASH) process.nextTick(crash);
        else if (result !== HANG) {
          for (const chunk of [result === FLOOD ? TOO_MUCH : result].flat()) this.push(chunk);
          done();
        }
      },
      ...options,
    });
  };
}

const withSubject = (make, { input = 'abcd', ...options }, work) =>
  inSession(make, options, async (session, settings, late) => {
    const read = await readInput(input);
    const expected = settings.call === 'round-trip' ? (read.values ?? read.input) : undefined;
    const content = { ...read, expected, share: 1 };
    const sample = options.encode ? encodedSample(content, options.encode(read.input)) : content;
    const subject = await learn(new Subject(session, settings, sample));
    return work(subject.content ?? subject, late);
  });

const CUT = 'write/1,turn';
const MARKED = { edits: [{ kind: 'insert', at: 2, hex: '21' }] };
const DAMAGED = { ...MARKED, variant: DOUBTFUL };
const LONG = { edits: [{ kind: 'repeat', at: 0, length: 1, times: 1002 }] };
const ROUND_TRIP = { call: 'round-trip' };
const ASKED = { explore: 1 };
const REPLAYED = { replay: 'v2:explore:4' };

/** The verdict of `explore` on one script, which by default cuts the input once. */
const judged = (make, { edits = [], steps = CUT, ...plan }, options = {}) =>
  withSubject(make, options, async (subject, late) => {
    const edited = subject.withEdits({ ...plan, steps: parseSteps(steps) }, edits);
    const verdict = await judgeScript(edited, subject);
    await turns();
    return [gist(verdict), ...new Set(late)].join(', then ');
  });

const SAME = (text, all) => all;
const WRONG = (text) => `${text}?`;

/** Passes `abcd` on. With any other input it does `whole` if that is one chunk, and else `cut`. */
const onChanged = (whole, cut) =>
  acting((text, isCut, all) => {
    const act = text === 'abcd' ? SAME : isCut ? cut : whole;
    return typeof act === 'function' ? act(text, all) : act;
  });

function rules(name, rows) {
  for (const [index, [verdict, make, plan, options]] of rows.entries()) {
    t.test(`rules: ${name}, ${index + 1}`, async (t) => {
      t.equal(await judged(make, plan, options), verdict);
    });
  }
}

const DIFFERS = 'difference one-chunk control';
const onCut = (result) => acting((text, isCut) => (isCut ? result : text));

rules('the input as given', [
  ['pass', passing, {}],
  [DIFFERS, onCut('abc'), {}],
  [DIFFERS, onCut('abc'), {}, ROUND_TRIP],
  ['error', onCut(REFUSE), {}],
  ['escape', onCut(CRASH), {}],
  ['output-limit', onCut(FLOOD), {}],
  ['error', onCut(CLOSE), {}],
  ['error ends-own-input', onCut(CLOSE), { reader: 'pipeline' }],
  ['error', onCut(REFUSE), { reader: 'pipeline' }],
]);

const NO_VERDICT = 'none: a changed input fails in a plain run:';

rules('a changed input', [
  ['pass', passing, MARKED],
  ['difference one-chunk needsEdits control', onChanged(SAME, WRONG), MARKED],
  [DIFFERS, onCut('x'), MARKED],
  [DIFFERS, onChanged(SAME, WRONG), { edits: [{ kind: 'drop', at: 0, length: 1 }] }],
  [
    DIFFERS,
    onChanged(SAME, WRONG),
    { edits: [...MARKED.edits, { kind: 'drop', at: 0, length: 1 }] },
  ],
  ['error needsEdits', onChanged(SAME, REFUSE), MARKED],
  ['pass', onChanged(REFUSE, REFUSE), MARKED],
  ['pass', onChanged(REFUSE, SAME), MARKED],
  ['pass', onChanged(REFUSE, CLOSE), { ...MARKED, reader: 'pipeline' }],
  ['pass', onChanged(REFUSE, CRASH), MARKED],
  ['escape mayRefuse', onChanged(REFUSE, CRASH), MARKED, ASKED],
  ['escape mayRefuse', onChanged(REFUSE, CRASH), MARKED, REPLAYED],
  [NO_VERDICT, onChanged(CRASH, SAME), MARKED],
  ['escape mayRefuse', onChanged(CRASH, SAME), MARKED, ASKED],
  ['pass', onChanged(SAME, FLOOD), MARKED],
  ['hang', onChanged(SAME, HANG), MARKED, { timeout: 10 }],
  [
    'noted: one changed input gave more output than the checker holds',
    onChanged(FLOOD, SAME),
    MARKED,
  ],
]);

rules('an input that may break its format', [
  [NO_VERDICT, onChanged(CRASH, SAME), DAMAGED],
  ['escape mayRefuse', onChanged(CRASH, SAME), DAMAGED, ASKED],
  ['escape mayRefuse', onChanged(CRASH, REFUSE), DAMAGED, REPLAYED],
  ['pass', onChanged(SAME, REFUSE), DAMAGED],
  ['pass', onChanged(SAME, CRASH), DAMAGED],
  ['escape mayRefuse', onChanged(SAME, CRASH), DAMAGED, { thorough: true }],
  ['escape mayRefuse', onChanged(SAME, CRASH), DAMAGED, ASKED],
  ['pass', onChanged(SAME, REFUSE), DAMAGED, ASKED],
]);

/** Gives `result` for a changed input that was corked, so that its cuts are not the cause. */
const onCorked = (result) => () => {
  let isCorked = false;
  const stream = acting((text) => (isCorked && text !== 'abcd' ? result : text))();
  return Object.assign(stream, {
    uncork: Transform.prototype.uncork,
    cork() {
      isCorked = true;
    },
  });
};
const CORKED = { steps: 'cork,write/1' };
const FOLLOWS_CUTS = 'noted: on a long input, its output follows the cuts';
const inTwo = (text) => [text.slice(0, 1), text.slice(1)];
const RECORDS = { records: true, thorough: true };

rules('more than the cuts', [
  ['pass', onCorked(REFUSE), { ...DAMAGED, ...CORKED }],
  ['escape', onCorked(CRASH), { ...DAMAGED, ...CORKED }],
  ['error corked', onCorked(REFUSE), { ...LONG, ...CORKED }],
  ['pass', onCorked(CLOSE), { ...LONG, ...CORKED }],
  ['difference one-chunk corked control', onCorked('x'), { ...LONG, ...CORKED }],
  [DIFFERS, onCut('x'), CORKED],
  [DIFFERS, onCut('x'), { steps: 'end/1' }],
  [
    'difference one-chunk end-chunk control',
    () =>
      Object.assign(passing(), {
        end() {
          return PassThrough.prototype.end.call(this);
        },
      }),
    { steps: 'end/1' },
  ],
]);

rules('a long input', [
  ['pass', passing, LONG],
  ['pass', onChanged(SAME, REFUSE), LONG],
  ['error', onChanged(SAME, REFUSE), { edits: [{ ...LONG.edits[0], times: 1001 }] }],
  [FOLLOWS_CUTS, onChanged(SAME, WRONG), LONG],
  [DIFFERS, onChanged(SAME, WRONG), LONG, ASKED],
  [DIFFERS, onChanged(SAME, WRONG), LONG, REPLAYED],
  [DIFFERS, onChanged(SAME, WRONG), LONG, RECORDS],
  [FOLLOWS_CUTS, onChanged(SAME, inTwo), LONG, RECORDS],
  [DIFFERS, onChanged(SAME, () => ['a', '\ufffd']), LONG, RECORDS],
  [FOLLOWS_CUTS, onChanged(() => Buffer.of(0xff, 0), WRONG), LONG, ASKED],
]);

const WIDE = {
  edits: [
    { kind: 'insert', at: 0, hex: 'c3a9' },
    { kind: 'repeat', at: 0, length: 2, times: 600 },
  ],
};
const damaging = (short) =>
  acting((text) => (text.length > 99 ? '\ufffd' : text === 'abcd' ? text : (short ?? text)));

rules('a character in a long run', [
  ['damaged-character', damaging(), WIDE],
  ['pass', passing, WIDE],
  ['pass', damaging(), LONG],
  ...['ff', '6162'].map((hex) => [
    'pass',
    damaging(),
    { edits: [{ ...WIDE.edits[0], hex }, WIDE.edits[1]] },
  ]),
  ['pass', damaging(), { ...WIDE, variant: DOUBTFUL }],
  ['pass', damaging('\ufffd'), WIDE],
  ['pass', damaging(REFUSE), WIDE],
  ['pass', damaging(Buffer.of(0xff, 0)), WIDE],
]);

const echo = { reference: (input) => input };
const strict = (answer) => ({ reference: (input) => (input.length === 4 ? input : answer()) });
const invalid = strict(crash);

rules('a reference', [
  ['pass', passing, MARKED, echo],
  ['difference reference', onChanged(WRONG, WRONG), MARKED, echo],
  ['difference reference needsEdits', onChanged(SAME, WRONG), MARKED, echo],
  ['error', onChanged(REFUSE, REFUSE), MARKED, echo],
  ['pass', onChanged(REFUSE, REFUSE), LONG, echo],
  ['escape', onChanged(CRASH, SAME), MARKED, echo],
  ['escape mayRefuse', onChanged(REFUSE, CRASH), MARKED, echo],
  ['pass', onChanged(SAME, WRONG), MARKED, invalid],
  ['pass', onChanged(SAME, WRONG), MARKED, strict(() => null)],
  ['pass', onChanged(SAME, WRONG), MARKED, strict(() => undefined)],
  ['pass', onChanged(SAME, REFUSE), MARKED, invalid],
  ['escape mayRefuse', onChanged(SAME, CRASH), MARKED, invalid],
  ['escape mayRefuse', onChanged(CRASH, SAME), MARKED, invalid],
  [DIFFERS, onCut('x'), MARKED, { reference: crash }],
  ['pass', acting((text) => [[text]]), MARKED, { reference: (input) => [String(input)] }],
]);

t.test('rules: the plain run and the reference', async (t) => {
  for (const [chunks, value, isOne, verdict] of [
    [[1, 2], [1, 2], false, 'pass'],
    [[[1, 2]], [1, 2], true, 'pass'],
    [[1, 3], [1, 2], false, 'difference reference'],
    [[{ a: 1 }], { a: 1 }, true, 'pass'],
    [[{ a: 1 }], { a: 2 }, true, 'difference reference'],
    [['a', 'b'], 'ab', false, 'pass'],
    [['ab'], 'ab', false, 'pass'],
    [['a'], 'ab', false, 'difference reference'],
  ]) {
    const facts = await withSubject(
      acting(() => chunks),
      { reference: () => value },
      ({ facts }) => facts,
    );
    t.strictSame([facts.isReferenceOneValue, gist(facts.fault)], [isOne, verdict]);
  }
  const factsOf = (options) => withSubject(passing, options, ({ facts }) => facts);
  t.equal((await factsOf({ reference: crash })).referenceError.call, 'reference');
  t.equal((await factsOf({})).fault, undefined);
});

/** Gives back any bytes, but for those that the checker has changed. */
const onMarked = (whole, cut) =>
  acting((text, isCut, all) =>
    /^ab!cd$|^a{99}/.test(text) ? ((isCut ? cut : whole) ?? all) : all,
  );
const onlyText = acting((text) => text.replace('!', ''));
const encode = (content) => bytes(content);

rules('a round trip', [
  ['pass', passing, MARKED, ROUND_TRIP],
  ['difference input needsEdits', onMarked('x', 'x'), MARKED, ROUND_TRIP],
  ['error', onMarked(REFUSE, REFUSE), MARKED, ROUND_TRIP],
  ['escape', onMarked(CRASH), MARKED, ROUND_TRIP],
  ['error', onMarked(undefined, REFUSE), LONG, ROUND_TRIP],
  ['pass', onMarked('x'), MARKED, ROUND_TRIP],
  ['pass', onlyText, MARKED, ROUND_TRIP],
  ['pass', onChanged(WRONG, SAME), MARKED, ROUND_TRIP],
  ['pass', acting((text, _, all) => (all.length === 5 ? REFUSE : all)), MARKED, ROUND_TRIP],
  ['pass', passing, MARKED, { ...ROUND_TRIP, encode }],
  ['difference input', onlyText, MARKED, { ...ROUND_TRIP, encode }],
  ['difference input', onChanged(SAME, WRONG), MARKED, { ...ROUND_TRIP, encode }],
  ['pass', onlyText, MARKED, { encode }],
  [
    'noted: some changed content was left out, since',
    passing,
    MARKED,
    { ...ROUND_TRIP, encode: strict(crash).reference },
  ],
]);

const LATE = 'pass, then escape';

rules('a throw after a refusal', [
  ['error', onCut(REFUSE_AND_CRASH), {}],
  [LATE, onChanged(REFUSE, REFUSE_AND_CRASH), MARKED],
  ['pass', onChanged(REFUSE_AND_CRASH, REFUSE), MARKED],
  ['pass', onChanged(REFUSE_AND_CRASH, REFUSE), DAMAGED],
  [LATE, onChanged(REFUSE_AND_CRASH, REFUSE), DAMAGED, ASKED],
  [LATE, onChanged(REFUSE_AND_CRASH, REFUSE), DAMAGED, REPLAYED],
  [LATE, onChanged(REFUSE_AND_CRASH, REFUSE), MARKED, invalid],
]);

const bracketed = { normalize: (output) => `<${output}>` };
const picky = { normalize: (output) => (String(output).includes('?') ? crash() : output) };

rules('normalize', [
  ['pass', passing, MARKED, { ...ROUND_TRIP, ...bracketed }],
  ['pass', passing, MARKED, { ...ROUND_TRIP, ...bracketed, encode }],
  ['difference input needsEdits', onMarked('x', 'x'), MARKED, { ...ROUND_TRIP, ...bracketed }],
  ['normalize-error', onChanged(SAME, WRONG), MARKED, { ...echo, ...picky }],
]);

const texts = (times) => ({ edits: [{ kind: 'text', at: 0, hex: '78', times }] });
const refusesLong = transforming(
  (value, _, done) => (value.length > 9 ? done(new Error('too long')) : done(null, value)),
  { objectMode: true },
);
const VALUES = { input: ['a', 'b'], ...echo };

rules('a limit that may be meant', [
  ['error', refusesLong, texts(16), VALUES],
  ['pass', refusesLong, texts(17), VALUES],
  [
    'pass',
    refusesLong,
    { edits: [...texts(17).edits, { kind: 'drop', at: 1, length: 1 }] },
    VALUES,
  ],
]);

/** Holds its input to the end. `onTimer` is called only while some has yet to come, however slow the machine. */
const timed =
  (onTimer, onEnd = (held) => held.join('')) =>
  () => {
    const held = [];
    let timer;
    return new Transform({
      transform(chunk, _, done) {
        held.push(chunk);
        timer ??= setTimeout(() => held.join('') === 'abcd' || onTimer(this, held), 5);
        done();
      },
      flush: (done) => (clearTimeout(timer), done(null, onEnd(held))),
    });
  };
const AFTER_TIMER = { steps: 'write/1,own-timer' };
const BY_CLOCK = 'noted: its output follows its own timer, so some runs were not compared';
const marksTime = timed((stream) => stream.push('tick'));
const losesBatch = timed((stream, held) => {
  // That some other script follows the clock is no excuse for the loss.
  if (held.join('') === 'ab') return stream.push('tick');
  const batch = held.splice(0).join('');
  setTimeout(() => stream.writableEnded || stream.push(batch), 5);
});

rules('timers', [
  [BY_CLOCK, marksTime, AFTER_TIMER],
  [BY_CLOCK, marksTime, { steps: 'write/1,idle' }],
  [DIFFERS, losesBatch, AFTER_TIMER],
  ['hang', timed((stream) => (stream._flush = () => {})), AFTER_TIMER, { timeout: 10 }],
  [
    DIFFERS,
    timed(
      () => {},
      (held) => held[0],
    ),
    {},
  ],
]);

t.test('rules: which stages must take any bytes', async (t) => {
  const takesAny = (subject) => takesAnyBytes(subject);
  t.equal(await withSubject(passing, ROUND_TRIP, takesAny), true);
  for (const options of [{ call: 'transform' }, { encode }, { skip: 'sizes' }, { input: ['a'] }])
    t.equal(await withSubject(passingValues, { ...ROUND_TRIP, ...options }, takesAny), false);
  t.equal(await withSubject(onlyText, ROUND_TRIP, takesAny), false);
});

t.test('rules: an output that varies by itself', async (t) => {
  let cutRuns = 0;
  const wrongOnce = timed(
    () => {},
    (held) => (held.length > 1 && cutRuns++ === 0 ? 'x' : held.join('')),
  );
  t.equal(await judged(wrongOnce, {}), 'pass', 'it may have met its timer by chance');
  cutRuns = 0;
  t.equal(await judged(wrongOnce, AFTER_TIMER), DIFFERS, 'but not if the script waits for it');
  let runs = 0;
  const varying = () => String(runs++);
  t.equal(
    await judged(onChanged(varying, varying), MARKED),
    'none: two plain runs of one input differ',
  );
});
