// Snippets for memory and state that is shared: between chunks, with the writer, between instances.
import { isBytes } from '../../../sources/bytes';
import { plainly } from '../../model/plan';
import type { Failing } from '../../search/check';
import type { Subject } from '../../search/subject';
import { wordsFor } from '../wording';
import { assertSame, formOf, runCall, type Writer } from './comparing';
import { chunksCode, declareData } from './data';
import { declareRun } from './run';
import { block, type Code, Unwritable } from '../../lines/module';

const CROWD = 50;
/** A race that the checker met once in its rounds needs more of them to show every time. */
const ROUNDS = 10;

/** The index of the stage that a finding names. */
export function blamedStage({ subject, plan, finding }: Failing<Subject>): number | undefined {
  if (subject.facts.stages.length === 1) return 0;
  const number = plan.stage ?? /\bstage (\d+)/.exec(wordsFor(finding).problem)?.[1];
  return number === undefined ? undefined : Number(number) - 1;
}

export const keepsItsOutput: Writer = (failing) => {
  const { subject, plan } = failing;
  const upTo = (blamedStage(failing) ?? 0) + 1;
  const areBytes = upTo < subject.facts.stages.length || subject.facts.plain?.chunks.every(isBytes);
  const copy = areBytes ? 'Buffer.from(chunk)' : 'structuredClone(chunk)';
  const take = `output.push([chunk, ${copy}]);`;
  const call = runCall(chunksCode(subject, plan.sizes));
  return [
    declareRun(subject, plan, { gives: 'values', take, upTo }),
    declareData(subject, plan),
    `for (const [chunk, copy] of await ${call}) ${assertSame(subject, plan, copy, 'copy')}`,
  ];
};

export const leavesItsInput: Writer = (failing) => {
  const { subject, plan } = failing;
  const index = blamedStage(failing) ?? 0;
  const watching = [
    'const mine = Buffer.alloc(chunk.length, chunk);',
    'given.push([mine, Buffer.from(chunk)]);',
    'yield mine;',
  ];
  return [
    'const given = [];',
    block('async function* watch(source)', block('for await (const chunk of source)', watching)),
    declareRun(subject, plan, { ...formOf(subject, plan), insert: [index, 'watch'] }),
    declareData(subject, plan),
    `await ${runCall(chunksCode(subject, plan.sizes))};`,
    `for (const [chunk, copy] of given) ${assertSame(subject, plan, 'chunk', 'copy')}`,
  ];
};

export const besideARival: Writer = ({ subject, plan }) => {
  const { rival, sizes } = plan;
  const isSource = subject.settings.call === 'source';
  const chunks = !isSource && (subject.sample.values ? 'data()' : 'chunks');
  const call = runCall(chunks);
  const same = (actual: string): string => assertSame(subject, plan, actual, 'alone');
  const half = isSource ? 0 : sizes.length >> 1;
  const joining = (index: number): Code => [
    'let second;',
    `const first = ${runCall(chunks, `(index) => index === ${index} && (second = ${call})`)};`,
    same('await first'),
    same('await second'),
  ];
  const stop = `(index) => assert.ok(index < ${isSource ? 0 : Math.max(1, half)})`;
  const scenes: Record<string, Code> = {
    abreast: `for (const output of await Promise.all([${call}, ${call}])) ${same('output')}`,
    crowd: block(`for (let round = 0; round < ${ROUNDS * (plan.count ?? 1)}; round++)`, [
      `const crowd = Array.from({ length: ${CROWD} }, () => ${call});`,
      `for (const output of await Promise.all(crowd)) ${same('output')}`,
    ]),
    behind: joining(0),
    halfway: joining(half),
    finished: [`await ${call};`, same(`await ${call}`)],
    destroyed: [`await ${runCall(chunks, stop)}.catch(() => {});`, same(`await ${call}`)],
  };
  if (!rival || !scenes[rival]) throw new Unwritable();
  const hasHook = rival === 'behind' || rival === 'halfway' || rival === 'destroyed';
  return [
    declareRun(subject, plainly(plan), { ...formOf(subject, plan), hasHook, hasRivals: true }),
    declareData(subject, plan),
    chunks === 'chunks' && `const chunks = ${chunksCode(subject, sizes)};`,
    `const alone = await ${call};`,
    scenes[rival],
  ];
};
