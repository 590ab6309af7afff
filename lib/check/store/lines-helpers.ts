// The small functions that the lines for a store are written with.
import { usualChunkSize } from './body';
import type { Failing } from '../search/check';
import type { StoreSubject } from './subject';
import { block, type Code } from '../lines/module';

export type StoreWriter = (failing: Failing<StoreSubject>) => Code;

/** Long enough for the store to do all that it can with what it was given. */
export function idleFor({ session }: StoreSubject): string {
  return `setTimeout(${Math.ceil(session.pace.idleMs / 100) * 100 + 100})`;
}

export function assertStored(data = 'data', key = 'key'): string {
  return `assert.ok((await get(${key})).equals(${data}), 'other bytes came back');`;
}

/** Declares those that `steps` call. `size` is that of the first object. */
export function declareHelpers(steps: readonly string[], size: number): Code {
  const calls = (name: string): boolean =>
    steps.some((line) => new RegExp(`(?<![.\\w])${name}\\(`).test(line));
  return [
    block(
      `function* cut(data, size = ${usualChunkSize(size)})`,
      'for (let at = 0; at < data.length; at += size) yield Buffer.from(data.subarray(at, at + size));',
    ),
    "const bodyOf = (chunks) => Readable.from(chunks, { objectMode: false }).on('error', () => {});",
    calls('put') &&
      'const put = async (key, data, chunks = cut(data)) => store.put(key, bodyOf(chunks), data.length);',
    calls('get') &&
      block('async function get(...args)', [
        'const result = await store.get(...args);',
        'assert.ok(!((result.status ?? result.statusCode) >= 300));',
        'return Buffer.from(await new Response(result.body ?? result).arrayBuffer());',
      ]),
  ];
}
