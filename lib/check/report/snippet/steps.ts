// The user's stages as arguments of pipeline(). What an adapter would do is written out.
import { isJoinable } from '../../model/output';
import type { Subject } from '../../search/subject';
import { block, type Code } from '../../lines/module';

export interface Steps {
  /** Declares what `args` refer to. */
  readonly setup: Code;
  readonly args: readonly string[];
}

export interface StepOptions {
  /** Leaves out the stages from this index on. */
  readonly upTo?: number;
  /** An argument that goes before the stage at an index. */
  readonly insert?: readonly [index: number, arg: string];
  /** The length of the first stage's input, as code. */
  readonly size?: string;
  /** Whether the caller writes to the first stage's `writable` itself. */
  readonly writesSink?: boolean;
  /** Whether the caller can do without the name `stages`. */
  readonly isInline?: boolean;
}

const AS_BYTES = 'Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk)';
const TEXT_FOR_ENCODER =
  'if (stages[0] instanceof TextEncoderStream) stages.unshift(new TextDecoderStream());';

/** The call of the factory, which gives a stage or an array. Some streams cannot be awaited. */
function factoryCall({ session }: Subject, name = 'makeStages'): string {
  return `${session.given.isPromise ? 'await ' : ''}${name}()`;
}

export function readableCode(subject: Subject): string {
  return factoryCall(subject, 'makeReadable');
}

export function declareStages(subject: Subject): string {
  const call = factoryCall(subject);
  return `const stages = ${subject.session.given.isArray ? call : `[${call}]`};`;
}

/** A name, with the stage's number if other stages have the same shape. */
export function nameFor({ facts: { stages } }: Subject, index: number, name: string): string {
  const alike = stages.filter(({ shape }) => shape === stages[index].shape);
  return alike.length > 1 ? `${name}${index + 1}` : name;
}

export function stepsOf(subject: Subject, options: StepOptions = {}): Steps {
  const all = subject.facts.stages;
  const { upTo = all.length, insert } = options;
  const stages = all.slice(0, upTo);
  const isAllOwn = upTo >= all.length && stages.every(({ shape }) => shape === 'duplex');
  // The checker puts a decoder before an encoder, which takes only strings.
  const mayLackDecoder = all.length > 2 && all[0].takesOnlyText && all[1].make === 'web';
  const making = [declareStages(subject), mayLackDecoder && TEXT_FOR_ENCODER];
  if (isAllOwn && !insert && options.isInline && !mayLackDecoder) {
    const spread = subject.session.given.isArray ? '...' : '';
    return { setup: [], args: [spread + factoryCall(subject)] };
  }
  if (isAllOwn && !insert) return { setup: making, args: ['...stages'] };

  const steps = stages.map(({ shape }, index): [Code, string] => {
    if (shape === 'duplex') return [undefined, `stages[${index}]`];
    const name = `stage${index + 1}`;
    const write = shape === 'source' ? ADAPTERS.function : ADAPTERS[shape];
    return [write(subject, index, `async function* ${name}(source)`, options), name];
  });
  const args = steps.map(([, arg]) => arg);
  return {
    setup: [stages.some(({ shape }) => shape === 'duplex') && making, steps.map(([code]) => code)],
    args: insert ? args.toSpliced(insert[0], 0, insert[1]) : args,
  };
}

/** An iterable as the stream that the function at `index` takes. */
export function sourceFor(subject: Subject, index: number, iterable: string): string {
  const { make, inputMode } = subject.facts.stages[index];
  if (make === 'web') return `ReadableStream.from(${iterable})`;
  return `Readable.from(${iterable}, { objectMode: ${inputMode === 'objects'}, highWaterMark: 1 })`;
}

/** An expression for the result of the function at `index`. */
export function callOf(subject: Subject, index: number, source: string, size?: string): string {
  const context = size && index === 0 && !subject.sample.values ? `{ size: ${size} }` : '{}';
  const waiting = subject.facts.stages[index].hasThen ? '' : 'await ';
  return `${waiting}${nameFor(subject, index, 'consume')}(${source}, ${context})`;
}

/** `result`, whatever it is, as something to iterate over. */
export function resultCode({ facts: { stages, plain } }: Subject, index: number): string {
  if (stages[index].givesStream) return 'result';
  const isLast = index === stages.length - 1;
  const { chunks = [], mode } = plain ?? {};
  const isBytes = !isLast || (mode !== 'objects' && chunks.length > 0 && chunks.every(isJoinable));
  return isBytes && plain
    ? '(result.body ?? new Blob([result].flat()).stream())'
    : '(result?.[Symbol.asyncIterator] ? result : [result ?? []].flat())';
}

/** Makes `parser`, which does `emit` with each `chunk` that it gives, and writes `bytes` to it. */
export function parserCode(
  subject: Subject,
  index: number,
  emit: string,
  bytes: string,
): [Code, Code] {
  const name = (word: string): string => nameFor(subject, index, word);
  const takesValues = index === 0 && subject.sample.values;
  const setup = [
    `const parser = ${name('makeParser')}((chunk) => ${emit}, assert.ifError);`,
    !takesValues && "const decoder = new TextDecoder('utf-8', { ignoreBOM: true });",
  ];
  const decoded = `${name('takesText')} ? decoder.decode(bytes, { stream: true })`;
  if (takesValues) return [setup, 'await parser.write(chunk);'];
  return [setup, [`const bytes = ${bytes};`, `await parser.write(${decoded} : bytes);`]];
}

type Adapter = (subject: Subject, index: number, head: string, options: StepOptions) => Code;

const ADAPTERS: Record<'function' | 'parser' | 'sink' | 'command', Adapter> = {
  function(subject, index, head, { size }) {
    const call = callOf(subject, index, sourceFor(subject, index, 'source'), size);
    return block(head, [`const result = ${call};`, `yield* ${resultCode(subject, index)};`]);
  },

  parser(subject, index, head) {
    const [setup, write] = parserCode(subject, index, 'values.push(chunk)', AS_BYTES);
    return block(head, [
      'const values = [];',
      setup,
      block('for await (const chunk of source)', [write, 'yield* values.splice(0);']),
      'await parser.end?.();',
      'await setImmediate();',
      'yield* values;',
    ]);
  },

  sink(subject, index, head, { writesSink }) {
    const making = `const { writable, readBack } = await ${nameFor(subject, index, 'makeSink')}();`;
    const finish = `const stored = new Promise((done) => writable.on('finish', () => done(readBack())));`;
    const giving = (what: string): Code => [
      `const result = await ${what};`,
      `yield* ${resultCode(subject, index)};`,
    ];
    const writing = 'await pipeline(source, writable);';
    if (subject.facts.stages[index].make === 'web')
      return block(head, [making, writing, giving('readBack()')]);
    if (writesSink && index === 0) return [making, finish, block(head, giving('stored'))];
    return block(head, [making, finish, writing, giving('stored')]);
  },

  command: (subject, index, head) =>
    block(head, [
      `const child = spawn(${nameFor(subject, index, 'command')}, { shell: true, stdio: ['pipe', 'pipe', 'inherit'] });`,
      "const exit = once(child, 'close');",
      'pipeline(source, child.stdin).catch(() => {});',
      'yield* child.stdout;',
      'assert.deepEqual(await exit, [0, null]);',
    ]),
};
