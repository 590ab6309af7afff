// Snippets for `text-forms` and `chunk-types`: the same input in another form.
import { isJoinable } from '../../model/output';
import type { Plan } from '../../model/plan';
import type { Subject } from '../../search/subject';
import { againstControl, assertSame, formOf, runCall, type Writer } from './comparing';
import { chunksCode, declareData } from './data';
import { declareRun, OWN_COPY, type RunOptions } from './run';
import { block, Unwritable } from '../../lines/module';
import { blamedStage } from './sharing';

/** Text and its bytes compare the same. */
export function spelledForm(subject: Subject, plan: Plan): RunOptions {
  const form = formOf(subject, plan);
  const isText =
    form.gives === 'values' && !form.isNormalized && subject.facts.plain?.chunks.every(isJoinable);
  return isText ? { gives: 'strings' } : form;
}

export const inAnotherForm: Writer = ({ subject, plan }) => {
  const form = spelledForm(subject, plan);
  const isJoined = !form.isNormalized && (form.gives === 'text' || form.gives === 'bytes');
  const plain = isJoined
    ? String.raw`String(output).replaceAll('\r\n', '\n').replace(/^\ufeff|\n$/g, '')`
    : String.raw`JSON.stringify(output).replaceAll('\\r\\n', '\\n')`;
  // Text may keep the form that it came in, and so may the line endings inside a value.
  const isFree = isJoined || plan.variant === 'newlines';
  const output = (chunks: string): string =>
    isFree ? `plain(await ${runCall(chunks)})` : `await ${runCall(chunks)}`;
  return [
    declareRun(subject, plan, { ...form, hasTwoInputs: true }),
    isFree && `const plain = (output) => ${plain};`,
    declareData(subject, subject.plainPlan, 'yours'),
    declareData(subject, plan),
    assertSame(subject, plan, output(chunksCode(subject, plan.sizes)), output('[yours]')),
  ];
};

export const asAnotherType: Writer = ({ subject, plan }) => {
  // An adapter stands between the writer and the other shapes, and may convert.
  if (!['duplex', 'sink'].includes(subject.facts.stages[0].shape)) throw new Unwritable();
  const other = plan.variant === 'strings' ? 'String(chunk)' : 'new Uint8Array(chunk)';
  const copy = `isPlain ? ${OWN_COPY} : ${other}`;
  return againstControl(subject, plan, plan.sizes, { ...spelledForm(subject, plan), copy });
};

export const withBuffersReused: Writer = ({ subject, plan }) => {
  // A later stage may rightly keep a chunk that was passed on to it.
  if (subject.facts.stages.length > 1) throw new Unwritable();
  const form = spelledForm(subject, plan);
  return [
    'let mine;',
    againstControl(subject, plan, plan.sizes, {
      ...form,
      take: form.gives === 'values' ? 'output.push(structuredClone(chunk));' : undefined,
      takesAtOnce: true,
      copy: `(mine = ${OWN_COPY})`,
      afterWrite: ['await setTimeout(20);', "if (!isPlain) mine.fill('#');"],
    }),
  ];
};

/** The checker puts a pair into the first value of an input that has values. */
function pairedChunks(subject: Subject, plan: Plan): string {
  const chunks = chunksCode(subject, plan.sizes);
  const paired = ".map((text, at) => (at > 0 ? text : text.replace(/^.?/su, '$&😀')))";
  return subject.sample.values ? chunks + paired : chunks;
}

export const withAPairCut: Writer = ({ subject, plan }) => {
  const pieces = String.raw`isWhole ? [String(chunk)] : String(chunk).split(/(?<=[\ud800-\udbff])/)`;
  const insert = [(plan.stage ?? 1) - 1, '(link) => cutPairs(link, isPlain)'] as const;
  return [
    block(
      'async function* cutPairs(link, isWhole)',
      `for await (const chunk of link) yield* ${pieces};`,
    ),
    declareRun(subject, plan, { ...spelledForm(subject, plan), insert }),
    declareData(subject, plan),
    `const chunks = ${pairedChunks(subject, plan)};`,
    assertSame(subject, plan, 'await run(chunks)', 'await run(chunks, true)'),
  ];
};

export const keepsPairsWhole: Writer = (failing) => {
  const { subject, plan } = failing;
  const upTo = (blamedStage(failing) ?? 0) + 1;
  return [
    declareRun(subject, plan, { gives: 'values', upTo, takesAtOnce: true }),
    declareData(subject, plan),
    block(
      `for (const chunk of await ${runCall(pairedChunks(subject, plan))})`,
      "assert.ok(typeof chunk !== 'string' || chunk.isWellFormed(), 'it emitted half of a character');",
    ),
  ];
};
