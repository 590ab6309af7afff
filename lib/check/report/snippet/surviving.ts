// Snippets for input that the stages may refuse, as long as they do so with an error of the stream.
import { formOf, runCall, type Writer } from './comparing';
import { chunksCode, declareData } from './data';
import { copyCode, declareRun, pauseFor } from './run';
import { block, SETTLE } from '../../lines/module';
import { stepsOf } from './steps';

export const mustFail: Writer = ({ subject, plan }) => [
  declareRun(subject, plan, formOf(subject, plan)),
  declareData(subject, plan),
  `await assert.rejects(${runCall(chunksCode(subject, plan.sizes))});`,
];

/** It must not throw, hang, or go on after its end. */
export const mustSurvive: Writer = ({ subject, plan, finding }) => {
  const [{ shape, make }] = subject.facts.stages;
  const chunks = chunksCode(subject, plan.sizes);
  const excuse =
    finding.kind === 'error'
      ? ".catch(({ code }) => assert.notEqual(code, 'ERR_STREAM_PUSH_AFTER_EOF'))"
      : '.catch(() => {})';
  if (make !== 'node' || (shape !== 'duplex' && shape !== 'sink')) {
    const run = declareRun(subject, plan, { gives: 'values' });
    return [run, declareData(subject, plan), `await ${runCall(chunks)}${excuse};`, SETTLE];
  }
  // A Readable as the source would catch a throw out of write(), which a socket does not.
  const { setup, args } = stepsOf(subject, { writesSink: true });
  const isSink = shape === 'sink';
  const writable = isSink ? 'writable' : 'stages[0]';
  const reader = 'new PassThrough({ objectMode: true }).resume()';
  return [
    declareData(subject, plan),
    setup,
    `const done = ${isSink ? 'finished(writable)' : `pipeline(${[...args, reader].join(', ')})`}${excuse};`,
    block(`for (const chunk of ${chunks})`, [
      `if (!${writable}.destroyed) ${writable}.write(${copyCode(subject, plan)});`,
      pauseFor(subject),
    ]),
    `if (!${writable}.destroyed) ${writable}.end();`,
    'await done;',
    SETTLE,
  ];
};
