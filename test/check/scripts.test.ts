// The player and the printer work from one script, and must make the same calls at the same moments.
import { createRequire } from 'node:module';
import { PassThrough } from 'node:stream';
import * as timers from 'node:timers/promises';
import { runInThisContext } from 'node:vm';
import fc from 'fast-check';
import { stage } from 'streamproof';
import t from 'tap';
import { moduleFor } from '../../dist/check/lines/module';
import { parseSettings } from '../../dist/check/options';
import { formatReplay, parseReplay } from '../../dist/check/report/replay';
import { StageSession, stagesFactory } from '../../dist/check/running/stage-session';
import { complete } from '../../dist/check/script/complete';
import { printing } from '../../dist/check/search/lines';
import { learn } from '../../dist/check/search/plain-runs';
import { Subject } from '../../dist/check/search/subject';
import { spies, spying, watch } from '../support/spy';

const load = createRequire(`${process.cwd()}/`);
const SEED = Number(process.env.SEED ?? 20);
const RUNS = Number(process.env.RUNS ?? 14);
const input = Buffer.from('ab,cd\nef,gh\nij\n');

const optional = (one) => fc.option(one, { nil: undefined, freq: 2 });
const wait = fc.constantFrom('microtask', 'turn', 'turn', 'timer', 'idle');
const sizes = (least) =>
  fc.array(fc.integer({ min: least, max: 6 }), { minLength: 1, maxLength: 4 });
const named = (...names) => fc.record({ do: fc.constantFrom(...names) });

/** Any list of the steps that a stage can take. */
function stepsFor({ isNode, takesEmpty = true, isRead = true }) {
  const write = fc.record({
    do: fc.constant('write'),
    sizes: sizes(takesEmpty ? 0 : 1),
    gap: optional(wait),
    drains: optional(fc.constant('fully')),
    as: optional(fc.constantFrom(undefined, 'view')),
  });
  const all = [write, write, fc.record({ do: fc.constant('wait'), for: wait })];
  if (isRead) all.push(named('pause', 'resume'));
  if (isNode) all.push(named('cork', 'uncork'));
  const end = fc.record({
    do: fc.constant('end'),
    size: isNode ? optional(fc.integer({ min: 1, max: 5 })) : fc.constant(undefined),
  });
  return fc
    .tuple(fc.array(fc.oneof(...all), { maxLength: 6 }), fc.array(end, { maxLength: 1 }))
    .map((parts) => parts.flat());
}

const SLOW = ['slow', 'sleepy', 'fitful', 'late'];
const ofMake = (make) => (note) => ({ makeStages: () => watch(make(), note()) });
const node = { isNode: true, readers: [...SLOW, 'pulling'] };

/** Each gives the names that printed lines refer to. `note()` starts a new instance of the spy. */
const MAKES = {
  'a Node stream': [
    (note) => ({ makeStages: () => spies.node(note()) }),
    { ...node, readers: [...node.readers, 'pipeline'], stops: true },
  ],
  'a Node stream with little room': [
    (note) => ({ makeStages: () => spies.node(note(), { highWaterMark: 3 }) }),
    node,
  ],
  'a Node stream of values': [
    (note) => ({ makeStages: () => spies.node(note(), { objectMode: true, highWaterMark: 2 }) }),
    { ...node, values: [1, 'a', { b: 2 }, [3], 4] },
  ],
  'readable-stream 2': [
    ofMake(() => new (load('readable-stream-2').PassThrough)({ highWaterMark: 3 })),
    node,
  ],
  'readable-stream 3': [
    ofMake(() => new (load('readable-stream-3').PassThrough)({ highWaterMark: 3 })),
    node,
  ],
  streamx: [
    ofMake(() => new (load('streamx').Transform)({ highWaterMark: 3 })),
    { isNode: true, readers: SLOW },
  ],
  minipass: [
    ofMake(() => new (load('minipass').Minipass)()),
    { isNode: false, readers: ['slow', 'sleepy'] },
  ],
  through: [ofMake(() => load('through')()), { isNode: false, readers: SLOW }],
  'a Web stream': [(note) => ({ makeStages: () => spies.web(note()) }), { readers: SLOW }],
  'a generator': [(note) => ({ makeStages: () => spies.generator(note()) }), { readers: SLOW }],
  'a later stage': [
    (note) => ({ makeStages: () => [new PassThrough(), spies.node(note(), { highWaterMark: 3 })] }),
    { isLater: true },
  ],
  'a parser': [(note) => ({ makeParser: (emit) => spies.parser(note())(emit) }), { isRead: false }],
  'a sink': [
    (note) => ({
      makeSink: () => ((parts) => ({ writable: parts[0], readBack: parts[1] }))(spies.sink(note())),
    }),
    { isNode: true, isRead: false },
  ],
  'a function': [
    (note) => ({ consume: (source) => spies.function(note())(source) }),
    { takesEmpty: false, readers: [...SLOW, 'piping'], faults: true },
  ],
  'a function of a Web stream': [
    (note) => ({ consume: (source) => spies.webFunction(note())(source), takes: 'web' }),
    { takesEmpty: false, readers: SLOW },
  ],
};

function factoryOf({ makeStages, makeParser, makeSink, consume, takes }) {
  if (makeParser) return () => stage.fromParser(makeParser);
  if (consume) return () => stage.fromFunction(consume, { takes });
  return (
    makeStages ?? (() => ((sink) => stage.fromWritable(sink.writable, sink.readBack))(makeSink()))
  );
}

function plansFor({ readers = [], values, isLater, stops, faults, ...abilities }) {
  const whole = values?.map(() => 1) ?? [input.length];
  if (isLater)
    return fc.record({
      sizes: fc.constant(whole),
      stage: fc.constant(2),
      linkSizes: sizes(1).map((some) => [...some.slice(0, 2), 99]),
      views: fc.boolean(),
    });
  const reader = fc.constantFrom(undefined, undefined, ...readers);
  const drawn = fc
    .record({ sizes: fc.constant(whole), steps: stepsFor(abilities), reader })
    .map((plan) => {
      return {
        ...plan,
        steps: plan.steps.map((step) => (values ? { ...step, as: undefined } : step)),
      };
    });
  const parts = fc.constant([4, 5, 6]);
  const others = [
    stops &&
      fc.record({
        sizes: parts,
        stop: fc.constantFrom('error', 'destroy'),
        moment: fc.constantFrom('start', 'write', 'idle', 'data', 'end'),
      }),
    faults &&
      fc.record({
        sizes: fc.constant(whole),
        sourceFault: fc.constantFrom('fails-first', 'fails-midway', 'fails-last', 'closes-midway'),
      }),
  ];
  return fc.oneof(drawn, drawn, ...others.filter(Boolean));
}

/** The calls that the last instance got, each with its turn. How a verdict is cleaned up after is left out. */
function callsIn(spy) {
  const calls = spy.trace().map((call) => call.replace(/^\+(\d+m|tick) /, ''));
  const sum = calls.pop();
  const text = calls
    .join('|')
    .replace(/(\|(\+\w+ )?(pause|destroy|cancel|abort|source\.close|throw))+$/, '');
  return [...text.split('|'), sum];
}

async function played(makeNames, plan, values) {
  let snippet;
  const spy = await spying(async (spy) => {
    const { settings } = parseSettings('transform', {}, ['baseline']);
    const session = new StageSession(
      stagesFactory(factoryOf(makeNames(() => spy.instance())), !!values),
      settings,
    );
    try {
      const sample = {
        input: values ? Buffer.alloc(0) : input,
        values,
        expected: undefined,
        share: 1,
      };
      const subject = await learn(new Subject(session, settings, sample));
      await subject.play(plan, { stopsSpins: false });
      const write = (printer) => `await ${printer.call(plan)}.catch(() => {});`;
      snippet = moduleFor({ kind: 'error' }, () => printing(subject, { gives: 'values' }, write));
    } finally {
      session.close();
    }
  });
  return { calls: callsIn(spy), snippet };
}

async function printed(makeNames, snippet) {
  const spy = await spying(async (spy) => {
    const modules = { 'node:timers/promises': { ...timers, setTimeout: (ms) => spy.sleep(ms) } };
    const names = {
      ...makeNames(() => spy.instance()),
      load: (name) => modules[name] ?? load(name),
    };
    const body = snippet.replace(/^import (.*) from ('.*');$/gm, 'const $1 = load($2);');
    const run = runInThisContext(`async (${Object.keys(names)}) => {${body}\n}`, 'lines.js');
    await run(...Object.values(names));
    await timers.setImmediate();
  });
  return callsIn(spy);
}

for (const [name, [makeNames, abilities]] of Object.entries(MAKES)) {
  t.test(`the played run and the printed lines make the same calls: ${name}`, async (t) => {
    for (const plan of fc.sample(plansFor(abilities), { seed: SEED, numRuns: RUNS })) {
      const { calls, snippet } = await played(makeNames, plan, abilities.values);
      const replay = formatReplay({ check: 'explore', plan });
      t.strictSame(await printed(makeNames, snippet), calls, replay);
    }
  });
}

t.test('any list of steps is a legal script, and survives a replay string', async (t) => {
  fc.assert(
    fc.property(stepsFor({ isNode: true }), fc.nat(30), (steps, length) => {
      const legal = complete(steps, { length, areValues: false, isNodeWritable: true }, 'eager');
      const count = (name) => legal.filter((step) => step.do === name).length;
      const written = legal.flatMap((step) => step.sizes ?? step.size ?? []);
      const { plan } = parseReplay(
        formatReplay({ check: 'explore', plan: { sizes: [length], steps } }),
        ['explore'],
      );
      return (
        written.reduce((sum, size) => sum + size, 0) === length &&
        count('end') === 1 &&
        count('cork') === count('uncork') &&
        count('pause') === count('resume') &&
        JSON.stringify(plan.steps) === JSON.stringify(steps)
      );
    }),
    { seed: SEED },
  );
  t.pass();
});
