// What the lines to paste have in common for every check of a store.
import { block, type Code, linesOf, moduleFor, SETTLE } from '../lines/module';
import type { Finding } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import { STORE_MS } from '../running/limits';
import { usualChunkSize } from './body';

/** The lines hold their objects in memory. */
const MAX_BYTES = 2 ** 29;

/** The wait that stood, in the run, for the store going idle. */
export function printIdle({ idleMs = STORE_MS.idle.least }: Finding): string {
  return `setTimeout(${idleMs})`;
}

export function printPut(size: number | string): Code {
  return [`const data = randomBytes(${size});`, 'await put(key, data);'];
}

export function printGet(data = 'data', args = 'key'): string {
  return `assert.ok((await get(${args})).equals(${data}), 'other bytes came back');`;
}

/** A module around `write()`, which may use `key` or `keys`, `cut`, `bodyOf`, `put` and `get`. */
export function storeModule(plan: Plan, finding: Finding, write: () => Code): string | undefined {
  const isUnmade =
    finding.code === 'call-error' ||
    (finding.code === 'store-hang' && finding.calls[0]?.name === 'makeStore');
  if (isUnmade || lengthOf(plan) > MAX_BYTES) return undefined;
  return moduleFor(finding, () => {
    const steps = linesOf([write(), finding.kind === 'escape' && SETTLE]);
    const uses = (name: string): boolean =>
      steps.some((line) => new RegExp(`(?<![.\\w])${name}[([]`).test(line));
    const chunkSize = usualChunkSize(plan.sizes[0]);
    const keys = uses('keys') ? 'keys' : '[key]';
    return [
      'const store = await makeStore();',
      uses('keys')
        ? `const keys = Array.from({ length: ${plan.sizes.length} }, () => randomUUID());`
        : 'const key = randomUUID();',
      block(
        `function* cut(data, size = ${chunkSize})`,
        'for (let at = 0; at < data.length; at += size) yield Buffer.from(data.subarray(at, at + size));',
      ),
      block('function bodyOf(chunks)', [
        block('async function read()', [
          'const { value = null } = await chunks.next();',
          'if (!this.destroyed) this.push(value);',
        ]),
        `return new Readable({ highWaterMark: ${chunkSize}, read }).on('error', () => {});`,
      ]),
      uses('put') &&
        'const put = async (key, data, chunks = cut(data)) => store.put(key, bodyOf(chunks), data.length);',
      uses('get') &&
        block('async function get(...args)', [
          'const result = await store.get(...args);',
          'assert.ok(!((result.status ?? result.statusCode) >= 300));',
          'return Buffer.from(await new Response(result.body ?? result).arrayBuffer());',
        ]),
      block('try', steps, ' finally {'),
      `  await Promise.allSettled(${keys}.map(async (key) => store.delete?.(key)));`,
      '  await store.close?.();',
      '}',
    ];
  });
}
