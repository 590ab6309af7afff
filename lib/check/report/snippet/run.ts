// Writes `run(chunks, isPlain)`, which makes the stages, feeds them and gives their output.
import { lengthOf, type Pace, type Plan } from '../../model/plan';
import { keepsBounds } from '../../script/readers';
import type { Subject } from '../../search/subject';
import { readerCode } from './reading';
import { block, type Code, linesOf } from '../../lines/module';
import {
  callOf,
  parserCode,
  readableCode,
  resultCode,
  sourceFor,
  type StepOptions,
  stepsOf,
} from './steps';

export interface RunOptions extends Pick<StepOptions, 'upTo' | 'insert'> {
  /** What it gives: text, a Buffer, or the chunks as they came or each as text. With `nothing`, give `take`. */
  readonly gives: 'text' | 'bytes' | 'values' | 'strings' | 'nothing';
  readonly isNormalized?: boolean;
  /** In place of putting each `chunk` into `output`. */
  readonly take?: string;
  /** Whether it takes `onChunk`, and calls it before each write; for a source, on each chunk. */
  readonly hasHook?: boolean;
  readonly hasRivals?: boolean;
  /** Whether it is called with inputs of different lengths. */
  readonly hasTwoInputs?: boolean;
  /** Whether each chunk is taken by itself, as soon as it is emitted. */
  readonly takesAtOnce?: boolean;
  /** What is written for each `chunk`, and what is done after that. */
  readonly copy?: string;
  readonly afterWrite?: Code;
  /** The name of a promise, until which the input stays open. */
  readonly endsAfter?: string;
}

/** A program reads what has come when it gets to it, so its chunks are kept well apart. */
const PROGRAM_PAUSE = 'await setTimeout(500);';
export const OWN_COPY = 'Buffer.alloc(chunk.length, chunk)';
const TURN = 'await setImmediate();';
const PAUSES: Record<Pace, string> = {
  immediate: TURN,
  tick: `if (isPlain) ${TURN}`,
  drain: `if (isPlain) ${TURN}`,
  microtask: 'await (isPlain ? setImmediate() : null);',
  mixed: `if (isPlain || count++ % 5 > 2) ${TURN} else if (count % 5 === 2) await null;`,
  timer: 'await (isPlain ? setImmediate() : setTimeout(1));',
  idle: 'await (isPlain ? setImmediate() : setTimeout(15));',
};

export function pauseFor({ facts }: Subject, pace: Pace = 'immediate', index = 0): string {
  return facts.stages[index]?.shape === 'command' ? PROGRAM_PAUSE : PAUSES[pace];
}

export function declareRun(subject: Subject, plan: Plan, options: RunOptions): string[] {
  const { hasHook } = options;
  const isJoined = joins(options);
  const isSource = subject.settings.call === 'source';
  const keeping = `output.push(${keptCode(options)})`;
  const take = options.take ?? (isSource && hasHook ? `onChunk?.(${keeping} - 1);` : `${keeping};`);
  const isSimple =
    isJoined &&
    !plan.reader &&
    !options.takesAtOnce &&
    take === `${keeping};` &&
    !isLoneParser(subject, options);
  const lastMode =
    subject.facts.stages[(options.upTo ?? subject.facts.stages.length) - 1]?.outputMode;
  const hasBounds = !isJoined && lastMode === 'bytes' && keepsBounds(plan.reader ?? 'eager');
  const needsBounds = options.takesAtOnce ?? hasBounds;
  const keepsOutput = options.gives !== 'nothing';
  const giving = keepsOutput && `return ${outputCode(options)};`;
  const [reading, read] = isSimple
    ? [undefined, 'buffer']
    : readerCode(subject, { take, needsBounds, reader: plan.reader });

  const finish = (piping: string): Code =>
    isSimple ? `return ${outputCode(options, `await ${piping}`)};` : [`await ${piping};`, giving];
  const body = linesOf([
    !isSimple && keepsOutput && 'const output = [];',
    [plan.writer, plan.end].includes('mixed') && 'let count = 0;',
    isLoneParser(subject, options)
      ? [feedParser(subject, plan, options, take), giving]
      : [reading, pipe(subject, plan, options, read, finish)],
  ]);
  const hasFlag = body.some((line) => line.includes('isPlain'));
  const params = linesOf([!isSource && 'chunks', hasHook && 'onChunk', hasFlag && 'isPlain']);
  return block(`async function run(${params.join(', ')})`, body);
}

function joins({ gives }: RunOptions): boolean {
  return gives === 'text' || gives === 'bytes';
}

/** What is kept of each `chunk`. */
export function keptCode(options: RunOptions): string {
  if (joins(options)) return 'Buffer.from(chunk)';
  return options.gives === 'strings' ? 'String(Buffer.from(chunk))' : 'chunk';
}

/** What a run gives, from the chunks kept in `output`, or from `joined`. */
export function outputCode(options: RunOptions, joined = 'Buffer.concat(output)'): string {
  const bytes = options.gives === 'text' ? `String(${joined})` : joined;
  const result = joins(options) ? bytes : 'output';
  return options.isNormalized ? `normalize(${result})` : result;
}

function isLoneParser({ facts: { stages } }: Subject, { insert }: RunOptions): boolean {
  return stages.length === 1 && stages[0].shape === 'parser' && !insert;
}

function loop({ hasHook }: RunOptions, body: Code): Code {
  if (!hasHook) return block('for (const chunk of chunks)', body);
  return block('for (const [index, chunk] of chunks.entries())', ['onChunk?.(index);', body]);
}

/** Each chunk gets memory of its own, or lies in the middle of some. */
export function copyCode({ sample }: Subject, { views }: Plan): string {
  if (sample.values) return 'chunk';
  return views
    ? `(isPlain ? ${OWN_COPY} : Buffer.from([35, ...chunk, 35]).subarray(1, -1))`
    : OWN_COPY;
}

function feedParser(subject: Subject, plan: Plan, options: RunOptions, take: string): Code {
  const [setup, write] = parserCode(
    subject,
    0,
    take.slice(0, -1),
    options.copy ?? copyCode(subject, plan),
  );
  const writing = loop(options, [pauseFor(subject, plan.writer), write, options.afterWrite]);
  return [
    setup,
    writing,
    options.endsAfter && `await ${options.endsAfter};`,
    pauseFor(subject, plan.end),
    'await parser.end?.();',
    TURN,
  ];
}

/** `finish` waits for the promise of the pipeline, and returns. */
function pipe(
  subject: Subject,
  plan: Plan,
  options: RunOptions,
  read: string,
  finish: (piping: string) => Code,
): Code {
  const { stages } = subject.facts;
  const piped = (...args: string[]): string => `pipeline(${[...args, read].join(', ')})`;
  if (subject.settings.call === 'source') {
    const readable = stages[0]?.givesStream === false ? resultCode(subject, 0) : 'result';
    return [`const result = ${readableCode(subject)};`, finish(piped(readable))];
  }
  const [first] = stages;
  const size = options.hasTwoInputs
    ? 'chunks.reduce((sum, { length }) => sum + length, 0)'
    : String(lengthOf(plan));
  const copy = copyCode(subject, plan);
  const isOwnWriter = first?.make === 'node' && ['duplex', 'sink'].includes(first.shape);
  // Only a write() of one's own can be timed to the tick.
  const isTimed = (plan.writer ?? plan.end) && !plan.reader;
  if (isTimed && first?.make === 'web' && first.shape === 'duplex') {
    const { setup, args } = stepsOf(subject, options);
    const rest = args.length > 1 ? args.slice(1) : stages.length > 1 ? ['...stages.slice(1)'] : [];
    return [
      setup,
      `const reading = ${piped('stages[0].readable', ...rest)};`,
      'const writer = stages[0].writable.getWriter();',
      loop(options, [pauseFor(subject, plan.writer), `writer.write(${copy}).catch(() => {});`]),
      pauseFor(subject, plan.end),
      'writer.close().catch(() => {});',
      finish('reading'),
    ];
  }
  if (isTimed && isOwnWriter) {
    const { setup, args } = stepsOf(subject, { ...options, writesSink: true });
    const writable = first.shape === 'sink' ? 'writable' : 'stages[0]';
    return [
      setup,
      `const reading = ${piped(...args)};`,
      loop(options, [pauseFor(subject, plan.writer), `${writable}.write(${copy});`]),
      pauseFor(subject, plan.end),
      `${writable}.end();`,
      finish('reading'),
    ];
  }

  const source = declareSource(subject, plan, options);
  if (stages.length === 1 && first.shape === 'function' && !options.insert) {
    const call = callOf(subject, 0, sourceFor(subject, 0, 'source'), size);
    return [source, `const result = ${call};`, finish(piped(resultCode(subject, 0)))];
  }
  const { setup, args } = stepsOf(subject, { ...options, size, isInline: true });
  return [source, setup, finish(piped('source', ...args))];
}

/** Declares `source`, a Readable that gives the chunks at the plan's pace. */
function declareSource(subject: Subject, plan: Plan, options: RunOptions): Code {
  const { copy = copyCode(subject, plan), afterWrite, endsAfter } = options;
  const pause = pauseFor(subject, plan.writer);
  const mapped = `Readable.from(chunks).map((chunk) => setImmediate(${copy}))`;
  if (endsAfter) {
    return [
      'const source = new PassThrough({ objectMode: true });',
      `${mapped}.pipe(source, { end: false });`,
      `${endsAfter}.then(setImmediate).then(() => source.end());`,
    ];
  }
  // The short form ends at once after its last chunk, which work that is under way could tell.
  const isShort = !subject.facts.waits && !options.hasRivals && !options.hasHook && !afterWrite;
  if (isShort && pause === TURN && !plan.end) return `const source = ${mapped};`;
  const writing = [
    loop(options, [pause, `yield ${copy};`, afterWrite]),
    pauseFor(subject, plan.end),
  ];
  return [block('async function* paced()', writing), 'const source = Readable.from(paced());'];
}
