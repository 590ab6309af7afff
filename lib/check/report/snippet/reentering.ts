// The snippet for writes, pauses and resumes from inside a stream's own events.
import { scriptOf } from '../../checks/timing-reentrant';
import { assertSame, formOf, type Writer } from './comparing';
import { chunksCode, declareData } from './data';
import { copyCode, keptCode, outputCode } from './run';
import { block, Unwritable } from '../../lines/module';
import { declareStages } from './steps';

export const fromInsideItsEvents: Writer = ({ subject, plan }) => {
  const { stages, plain } = subject.facts;
  // Only Node's streams call their listeners from inside a write.
  if (stages.some(({ shape, make }) => shape !== 'duplex' || make !== 'node'))
    throw new Unwritable();
  const { waiting, acts } = scriptOf(plan);
  // A stream may emit as little as a byte at a time.
  const events = 2 * plan.sizes.length + (plain?.size ?? acts.length);
  const script = acts.slice(0, events).map((some) => some.map((act) => act[0]).join('') || '-');
  const form = formOf(subject, plan);
  const isChain = stages.length > 1;
  const [first, last] = isChain ? ['stages[0]', 'stages.at(-1)'] : ['stream', 'stream'];
  const run = (text: string, count: number): string => `await run('${text}', ${count})`;
  return [
    declareData(subject, plan),
    block('async function run(script, waiting)', [
      declareStages(subject),
      isChain ? 'pipeline(stages).catch(() => {});' : 'const [stream] = stages;',
      `const [chunks, output, acts] = [${chunksCode(subject, plan.sizes)}, [], []];`,
      `const write = (chunk = chunks.shift()) => chunk !== undefined && ${first}.write(${copyCode(subject, plan)});`,
      'let isNested = false;',
      'const writeInside = () => isNested || ((isNested = true), write(), (isNested = false));',
      `const resume = () => ${last}.resume?.();`,
      `const pause = () => (${last}.pause?.(), setImmediate().then(resume));`,
      "const act = () => [...(acts.shift() ?? '')].forEach((one) => ({ w: writeInside, p: pause, r: resume })[one]?.());",
      `const ended = once(${last}, 'end');`,
      `${first}.on('drain', act);`,
      `${last}.on('data', (chunk) => (output.push(${keptCode(form)}), act()));`,
      'pause();',
      'while (waiting-- > 0) write();',
      "acts.push(...script.split(' '));",
      block('while (chunks.length > 0)', ['await setImmediate().then(setImmediate);', 'write();']),
      'await setImmediate();',
      `${first}.end();`,
      'await ended;',
      `return ${outputCode(form)};`,
    ]),
    assertSame(subject, plan, run(script.join(' '), waiting), run('', 0)),
  ];
};
