// How printed lines read the streams inside output values, as running/entry-port.ts does.
import { block } from '../lines/module';

export const WITH_BODIES = [
  'let readBody = buffer;',
  '// Puts the bytes of each stream in a value in its place.',
  block('async function withBodies(value, depth = 3)', [
    'if (value?.[Symbol.asyncIterator]) return readBody(value);',
    "if (!depth || typeof value !== 'object' || ArrayBuffer.isView(value)) return value;",
    'await Promise.all(Object.keys(value ?? {}).map(async (key) => Reflect.set(value, key, await withBodies(value[key], depth - 1))));',
    'return value;',
  ]),
];

/** Declares `kept`, a promise that all values so far have been read and kept. */
export const KEPT = 'let kept;';

/** An expression that evaluates `keep` for `chunk` once its bodies have been read, and in order. */
export function keepingWithBodies(keep: string): string {
  return `(kept = Promise.all([withBodies(chunk), kept]).then(([chunk]) => void ${keep})).catch(reject)`;
}
