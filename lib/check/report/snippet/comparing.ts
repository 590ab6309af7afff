// Snippets for the checks that hold the output of a run against another, or against what is expected.
import { Buffer } from '#stream';
import { quote } from '../../../options/show';
import { isBytes } from '../../../sources/bytes';
import type { Content } from '../../model/output';
import { lengthOf, type Plan, plainly } from '../../model/plan';
import { keepsBounds } from '../../script/readers';
import type { Failing } from '../../search/check';
import type { Subject } from '../../search/subject';
import { chunksCode, cutCode, declareData, wholeCode } from './data';
import { isUtf8, LONGEST_LITERAL, literalOf } from '../../lines/literal';
import { declareRun, pauseFor, type RunOptions } from './run';
import { block, type Code, linesOf } from '../../lines/module';

export type Writer = (failing: Failing<Subject>) => Code;

/** The diff of a longer output would take long to make, and longer to read. */
const DIFFED = 4096;

/** How the output is gathered, so that it compares as the checker compared it. */
export function formOf(subject: Subject, plan: Plan, due?: unknown): RunOptions {
  const { plain, comparison } = subject.facts;
  const areBoundsLost = !keepsBounds(plan.reader ?? 'eager') && plain?.mode === 'bytes';
  const isJoined = comparison?.isJoined || areBoundsLost || plan.reader === 'byob';
  if (subject.settings.normalize && comparison)
    return { gives: isJoined ? 'bytes' : 'values', isNormalized: true };
  const content = due ?? plain?.content(!!isJoined) ?? (isJoined ? Buffer.alloc(1, 0xff) : []);
  if (Buffer.isBuffer(content)) {
    const isText = content.length <= DIFFED && isUtf8(content) && !content.includes('\ufffd');
    return { gives: isText && (due || !(plan.resized ?? plan.edits)) ? 'text' : 'bytes' };
  }
  const areStrings = Array.isArray(due) && due.every((value) => typeof value === 'string');
  const isConverted = areStrings && comparison?.hasRecords && plain?.chunks.every(isBytes);
  return { gives: isConverted ? 'strings' : 'values' };
}

export function assertSame(subject: Subject, plan: Plan, actual: string, due: string): string {
  const isLong = Math.max(lengthOf(plan), subject.facts.plain?.size ?? 0) > DIFFED;
  return isLong
    ? `assert.ok(isDeepStrictEqual(${actual}, ${due}), 'the outputs differ');`
    : `assert.deepEqual(${actual}, ${due});`;
}

export function runCall(...args: Code[]): string {
  return `run(${linesOf(args).filter(Boolean).join(', ')})`;
}

/** The run against one of the same input: in one chunk, or in `control` with nothing else unusual. */
export function againstControl(
  subject: Subject,
  plan: Plan,
  control?: readonly number[],
  more: Partial<RunOptions> = {},
): Code {
  const run = declareRun(subject, plan, { ...formOf(subject, plan), ...more });
  const chunks = chunksCode(subject, plan.sizes);
  const others = control ? chunksCode(subject, control) : wholeCode(subject, lengthOf(plan));
  const isShared = chunks === others && chunks.length > '[data]'.length;
  const plainFlag = run[0].includes('isPlain') && 'true';
  // An input that the plain run refuses must be refused in any chunks.
  const outcome = (call: string): string =>
    `await ${call}${subject.facts.plain ? '' : ".then(() => 'taken', () => 'refused')"}`;
  return [
    run,
    declareData(subject, plan),
    isShared && `const chunks = ${chunks};`,
    assertSame(
      subject,
      plan,
      outcome(runCall(isShared ? 'chunks' : chunks)),
      outcome(runCall(isShared ? 'chunks' : others, plainFlag)),
    ),
  ];
}

export const inOtherChunks: Writer = ({ subject, plan }) => againstControl(subject, plan);

export const withoutEmptyChunks: Writer = ({ subject, plan }) =>
  againstControl(subject, plan, plan.sizes.filter(Boolean));

export const atThePlainPace: Writer = ({ subject, plan }) =>
  againstControl(subject, plan, plan.sizes);

export const withALinkCut: Writer = ({ subject, plan }) => {
  const { stage = 2, linkSizes = [], views } = plan;
  const isBytesOnly = subject.facts.stages[stage - 2].outputMode === 'bytes';
  const gathering = isBytesOnly
    ? 'const all = await buffer(link);'
    : [
        'const held = await Readable.from(link).toArray();',
        "const all = typeof held[0] === 'string' ? held.join('') : Buffer.concat(held);",
      ];
  const copy = views ? 'Buffer.from([35, ...chunk, 35]).subarray(1, -1)' : 'chunk';
  const pieces = cutCode('all', linkSizes, isBytesOnly ? 'subarray' : 'slice');
  const recut = block('async function* recut(link)', [
    gathering,
    block(`for (const chunk of ${pieces})`, [
      `yield ${copy};`,
      pauseFor(subject, 'immediate', stage - 1),
    ]),
  ]);
  const insert = [stage - 1, '...(isPlain ? [] : [recut])'] as const;
  return [recut, againstControl(subject, plainly(plan), plan.sizes, { insert })];
};

/** A run that must end well and, where that is known, give what is due. */
export const onItsOwn: Writer = ({ subject, plan, finding }) => {
  const { facts, settings, sample } = subject;
  const due = facts.isRepeatable
    ? finding.code === 'difference'
      ? finding.sides.expected
      : undefined
    : undefined;
  const form = formOf(subject, plan, due);
  const call = `await ${runCall(chunksCode(subject, plan.sizes))}`;
  const start = [declareRun(subject, plan, form), declareData(subject, plan)];
  if (!facts.isRepeatable) return [start, assertSame(subject, plan, call, call)];
  if (!due) return [start, `${call};`];
  if (settings.call === 'round-trip') {
    const input = sample.values ? 'data()' : form.gives === 'text' ? 'String(data)' : 'data';
    return [
      start,
      assertSame(subject, plan, call, form.isNormalized ? `normalize(${input})` : input),
    ];
  }
  const asDue = Buffer.isBuffer(due) ? `Buffer.from(${call})` : `[${call}].flat()`;
  return [
    start,
    assertSame(subject, plan, form.isNormalized ? asDue : call, dueCode(subject, due, form)),
  ];
};

function dueCode({ sample }: Subject, due: Content, { gives }: RunOptions): string {
  const isShortText = gives === 'text' && due.length <= LONGEST_LITERAL;
  const literal = isShortText ? quote((due as Buffer).toString()) : literalOf(due);
  if (literal) return literal;
  const isListJoined = Buffer.isBuffer(due) && Array.isArray(sample.expected);
  const named = isListJoined
    ? 'Buffer.concat(expected.map((one) => Buffer.from(one)))'
    : 'expected';
  return gives === 'text' ? `String(${named})` : named;
}
