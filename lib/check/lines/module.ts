// Lines of JavaScript, and the imports and notes that make them a module.
import type { Finding } from '../model/finding';

/** What is false or undefined is left out. */
export type Code = string | false | undefined | readonly Code[];

/** Stands for a part that cannot be written down, so that there is no snippet. */
export class Unwritable extends Error {}

/** Time for a late throw to come. */
export const SETTLE = 'await setTimeout(100);';

/** Declares `live`, which gives the bytes that are in use after a full collection. */
export const LIVE_BYTES = [
  "setFlagsFromString('--expose-gc');",
  "const gc = runInNewContext('gc');",
  'const live = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().external);',
];

const NEVER_ENDS = '// While the fault is there, this never gets to its end.';

const IMPORTS: Record<string, string[]> = {
  async_hooks: ['createHook'],
  child_process: ['spawn'],
  crypto: ['createCipheriv', 'randomBytes', 'randomUUID'],
  events: ['once'],
  fs: ['readdirSync'],
  stream: ['PassThrough', 'Readable', 'Writable'],
  'stream/consumers': ['buffer'],
  'stream/promises': ['finished', 'pipeline'],
  'timers/promises': ['setImmediate', 'setTimeout'],
  util: ['isDeepStrictEqual'],
  v8: ['setFlagsFromString'],
  vm: ['runInNewContext'],
};

/** The names that the reader has to supply. Where a chain has several, each ends in its stage's number. */
const USER_NAMES: Record<string, string> = {
  makeStages: 'your factory',
  makeReadable: 'your factory',
  makeStore: 'your factory',
  consume: 'the function that you gave stage.fromFunction',
  makeParser: 'the function that you gave stage.fromParser',
  takesText: 'whether you gave it text: true',
  makeSink: 'gives a new { writable, readBack }, as for stage.fromWritable',
  command: 'your program, as a line for the shell',
  input: 'your input, as a Buffer or an array',
  expected: 'your expected output, as a Buffer or an array',
  normalize: 'your option',
  grow: 'your option',
  encode: 'your option',
  reference: 'your option',
};

/** The imports, and the names for the reader to supply, that only one kind of call has. */
export interface Vocabulary {
  readonly imports: typeof IMPORTS;
  readonly names: typeof USER_NAMES;
}

const NOT_CODE = /'(?:[^'\\]|\\.)*'|^ *\/\/.*/g;
const NAME = /(?<![\w$]|[^.]\.)[A-Za-z]\w*\b(?!:)/g;

export function linesOf(code: Code): string[] {
  if (typeof code === 'string') return [code];
  return code ? code.flatMap(linesOf) : [];
}

/** `head {`, the body indented, and `}` with `tail` after it. */
export function block(head: string, body: Code, tail = ''): string[] {
  return [`${head} {`, ...linesOf(body).map((line) => `  ${line}`), `}${tail}`];
}

/** Undefined if a part cannot be written. */
export function moduleFor(
  { kind }: Finding,
  write: () => Code,
  more?: Vocabulary,
): string | undefined {
  try {
    return toModule([kind === 'stuck' && NEVER_ENDS, write()], more);
  } catch (error) {
    if (error instanceof Unwritable) return undefined;
    throw error;
  }
}

function toModule(code: Code, more?: Vocabulary): string {
  const userNames = { ...USER_NAMES, ...more?.names };
  const lines = linesOf(code);
  const used = new Set(lines.flatMap((line) => line.replace(NOT_CODE, '').match(NAME) ?? []));
  const imports = Object.entries({ ...IMPORTS, ...more?.imports }).flatMap(([module, all]) => {
    const names = all.filter((name) => used.has(name));
    return names.length > 0 ? `import { ${names.join(', ')} } from 'node:${module}';` : [];
  });
  const notes = [...used].flatMap((name) => {
    const key = name.replace(/\d+$/, '');
    return Object.hasOwn(userNames, key) ? `// ${name}: ${userNames[key]}` : [];
  });
  const assertion = used.has('assert') && "import assert from 'node:assert/strict';";
  return linesOf([assertion, imports, notes, lines]).join('\n');
}
