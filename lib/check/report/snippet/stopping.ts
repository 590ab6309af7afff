// Snippets for `teardown`, and for the checks that upset the source of a function.
import type { Plan } from '../../model/plan';
import type { Subject } from '../../search/subject';
import { formOf, runCall, type Writer } from './comparing';
import { chunksCode, declareData } from './data';
import { declareRun } from './run';
import { block, type Code, SETTLE, Unwritable } from '../../lines/module';
import { blamedStage } from './sharing';
import { callOf, declareStages, nameFor, readableCode, sourceFor } from './steps';

const ERROR = "new Error('the source failed')";

/** Declares `chunks`: what the stage at `index` is given, by the input or by the stages before it. */
function declareChunks(subject: Subject, plan: Plan, index: number): Code {
  const chunks = chunksCode(subject, plan.sizes);
  if (index === 0) return [declareData(subject, plan), `const chunks = ${chunks || '[]'};`];
  return [
    declareRun(subject, { sizes: plan.sizes }, { gives: 'values', upTo: index }),
    declareData(subject, plan),
    `const chunks = await ${runCall(chunks)};`,
  ];
}

export const whenStopped: Writer = (failing) => {
  const { subject, plan, finding } = failing;
  const index = blamedStage(failing);
  if (index === undefined) return stoppedAsAChain(subject, plan);
  const { shape, make } = subject.facts.stages[index];
  const { moment, stop } = plan;
  const error = stop === 'error' ? ERROR : '';
  const owesError = finding.kind === 'conduct';
  const isSource = shape === 'source';
  const isFed = !isSource && moment !== 'start';
  const given =
    moment === 'write' || moment === 'idle' ? 'chunks.slice(0, chunks.length - 1 || 1)' : 'chunks';
  const feeding = (write: string): Code => [
    isFed && block(`for (const chunk of ${given})`, ['await setImmediate();', write]),
    ['idle', 'unread', 'data'].includes(moment ?? '') && 'await setTimeout(3);',
  ];
  const making = {
    source: `const stream = ${readableCode(subject)};`,
    sink: `const { writable: stream } = await ${nameFor(subject, index, 'makeSink')}();`,
    other: [declareStages(subject), `const stream = stages[${index}];`],
  }[shape === 'source' || shape === 'sink' ? shape : 'other'];
  const start = [isFed && declareChunks(subject, plan, index), making];
  const isRead = shape !== 'sink' && moment !== 'unread';

  if (make === 'node') {
    return [
      start,
      "const outcome = new Promise((done) => stream.on('error', done).on('close', () => done()));",
      isRead &&
        `stream.on('data', () => ${moment === 'data' ? `stream.destroy(${error})` : '{}'});`,
      feeding('if (!stream.destroyed) stream.write(chunk);'),
      moment === 'end' && 'stream.end();',
      `stream.destroy(${error});`,
      owesError
        ? "assert.ok(await outcome, 'it closed with no error');"
        : ['await outcome;', SETTLE],
    ];
  }
  if (isSource && make === 'generator') {
    const reading = moment !== 'start' && 'await iterator.next();';
    return [
      start,
      'const iterator = stream[Symbol.asyncIterator]();',
      reading,
      'await iterator.return();',
      SETTLE,
    ];
  }
  if (isSource) {
    const reading = moment === 'data' && 'await reader.read();';
    return [
      start,
      'const reader = stream.getReader();',
      reading,
      feeding(''),
      'await reader.cancel();',
      SETTLE,
    ];
  }
  if (make === 'web') {
    return [
      start,
      `const writer = stream${shape === 'sink' ? '' : '.writable'}.getWriter();`,
      shape !== 'sink' &&
        'const hasFailed = stream.readable.pipeTo(new WritableStream()).then(() => false, () => true);',
      feeding('writer.write(chunk).catch(() => {});'),
      moment === 'end' && 'writer.close().catch(() => {});',
      `await writer.abort(${error}).catch(() => {});`,
      owesError ? "assert.ok(await hasFailed, 'it closed with no error');" : SETTLE,
    ];
  }
  if (make !== 'generator') throw new Unwritable();
  const reading =
    'pipeline(stream(source(), { signal: new AbortController().signal }), new PassThrough({ objectMode: true }).resume())';
  return [
    start,
    block('async function* source()', [feeding('yield chunk;'), `throw ${ERROR};`]),
    owesError ? `await assert.rejects(${reading});` : [`await ${reading}.catch(() => {});`, SETTLE],
  ];
};

/** For a throw outside the streams, which does not say whose it is. */
function stoppedAsAChain(subject: Subject, plan: Plan): Code {
  const count = plan.moment === 'start' ? 0 : Math.max(1, plan.sizes.length - 1);
  const chunks = `[...${chunksCode(subject, plan.sizes)}, 'never written']`;
  return [
    declareRun(subject, { sizes: plan.sizes }, { ...formOf(subject, plan), hasHook: true }),
    declareData(subject, plan),
    `await ${runCall(chunks, `(index) => assert.ok(index < ${count})`)}.catch(() => {});`,
    SETTLE,
  ];
}

export const withItsSourceUpset: Writer = ({ subject, plan }) => {
  const { upset = 'fails-first', stage = 1, sizes } = plan;
  const index = stage - 1;
  const { make, inputMode } = subject.facts.stages[index];
  const isWeb = make === 'web';
  const isOneChunk = sizes.length === 1 && !subject.sample.values;
  const half = isOneChunk
    ? '[chunks[0].slice(0, chunks[0].length >> 1)]'
    : 'chunks.slice(0, chunks.length >> 1)';
  const sent = upset === 'fails-last' ? 'chunks' : upset.endsWith('midway') && half;
  const error = upset.startsWith('fails') ? ERROR : '';
  const isOver = upset === 'ended' || upset === 'destroyed';
  const ending = isWeb ? 'controller.close();' : 'source.resume().push(null);';
  const upsetting = isWeb ? `controller.error(${error});` : `source.destroy(${error});`;
  const mode = inputMode === 'objects' ? 'objectMode: true, ' : '';
  return [
    sent && declareChunks(subject, plan, index),
    isWeb
      ? [
          'let controller;',
          'const source = new ReadableStream({ start: (given) => (controller = given) });',
        ]
      : `const source = new Readable({ ${mode}read() {} }).on('error', () => {});`,
    block('async function use()', [
      `const result = ${callOf(subject, index, 'source', String(subject.length))};`,
      'if (result?.pipe) await finished(result.resume(), { writable: false });',
      'else if (result?.[Symbol.asyncIterator]) for await (const _ of result);',
    ]),
    isOver
      ? [
          upset === 'ended' ? ending : upsetting,
          'await setImmediate();',
          'await use().catch(() => {});',
        ]
      : [
          sent &&
            `for (const chunk of ${sent}) ${isWeb ? 'controller.enqueue' : 'source.push'}(chunk);`,
          `setTimeout(100).then(() => ${upsetting.slice(0, -1)});`,
          'await assert.rejects(use());',
        ],
  ];
};

export const whenItsReaderLeaves: Writer = ({ subject, plan }) => {
  const index = (plan.stage ?? 1) - 1;
  const call = callOf(subject, index, sourceFor(subject, index, 'endless()'));
  return [
    declareChunks(subject, plan, index),
    'let [isReleased, isOver] = [false, false];',
    block('async function* endless()', [
      block(
        'try',
        'while (!isOver) for (const chunk of chunks) yield setImmediate(chunk);',
        ' finally {',
      ),
      '  isReleased = true;',
      '}',
    ]),
    `for await (const _ of ${call}) break;`,
    'await setTimeout(250);',
    'isOver = true;',
    "assert.ok(isReleased, 'its reader has left, and its source is still open');",
  ];
};
