// Lines of JavaScript, and the imports and notes that make them a module.

/** What is false or undefined is left out. */
export type Code = string | false | undefined | readonly Code[];

/** Stands for a part that cannot be written down, so that there is no snippet. */
export class Unwritable extends Error {}

/** Time for a late throw to come. */
export const SETTLE = 'await setTimeout(100);';

const IMPORTS: Record<string, string[]> = {
  child_process: ['spawn'],
  crypto: ['createCipheriv'],
  events: ['once'],
  stream: ['PassThrough', 'Readable', 'Writable'],
  'stream/consumers': ['buffer'],
  'stream/promises': ['finished', 'pipeline'],
  'timers/promises': ['setImmediate', 'setTimeout'],
  util: ['isDeepStrictEqual'],
};

/** The names that the reader has to supply. Where a chain has several, each ends in its stage's number. */
const USER_NAMES: Record<string, string> = {
  makeStages: 'your factory',
  makeReadable: 'your factory',
  consume: 'the function that you gave stage.fromFunction',
  makeParser: 'the function that you gave stage.fromParser',
  takesText: 'whether you gave it text: true',
  makeSink: 'gives a new { writable, readBack }, as for stage.fromWritable',
  command: 'your program, as a line for the shell',
  input: 'your input, as a Buffer or an array',
  expected: 'your expected output, as a Buffer or an array',
  normalize: 'your option',
  grow: 'your option',
};

const NOT_CODE = /'(?:[^'\\]|\\.)*'|^\/\/.*/g;
const NAME = /(?<![\w$]|[^.]\.)[A-Za-z]\w*\b(?!:)/g;

export function linesOf(code: Code): string[] {
  if (typeof code === 'string') return [code];
  return code ? code.flatMap(linesOf) : [];
}

/** `head {`, the body indented, and `}` with `tail` after it. */
export function block(head: string, body: Code, tail = ''): string[] {
  return [`${head} {`, ...linesOf(body).map((line) => `  ${line}`), `}${tail}`];
}

export function toModule(code: Code): string {
  const lines = linesOf(code);
  const used = new Set(lines.flatMap((line) => line.replace(NOT_CODE, '').match(NAME) ?? []));
  const imports = Object.entries(IMPORTS).flatMap(([module, all]) => {
    const names = all.filter((name) => used.has(name));
    return names.length > 0 ? `import { ${names.join(', ')} } from 'node:${module}';` : [];
  });
  const notes = [...used].flatMap((name) => {
    const key = name.replace(/\d+$/, '');
    return Object.hasOwn(USER_NAMES, key) ? `// ${name}: ${USER_NAMES[key]}` : [];
  });
  const assertion = used.has('assert') && "import assert from 'node:assert/strict';";
  return linesOf([assertion, imports, notes, lines]).join('\n');
}
