// The chunks that the write steps of a script take, from the input or from a link.
import { Buffer } from '#stream';
import { toBuffer } from '../../sources/bytes';
import { cutsFrom, sizesFrom, tidy } from '../inputs/cuts';
import { isJoinable, join } from '../model/output';
import type { Write } from '../model/script';

/** Bytes, or values. */
export type Input = Buffer | readonly unknown[];

export type Supply = (sizes: Write['sizes']) => Iterable<unknown>;

/** Each call goes on where the last one stopped. */
export function supplyOf(input: Input): Supply {
  let at = 0;
  return function* (sizes) {
    for (const size of typeof sizes === 'string' ? [] : sizes)
      yield Buffer.isBuffer(input) ? input.subarray(at, (at += size)) : input[at++];
  };
}

/** `held` is what the stages before have emitted. */
export function linkSupplyOf(held: readonly unknown[]): Supply {
  return (sizes) => {
    if (sizes !== 'half')
      return sizes !== 'all' && held.every(isJoinable) ? recut(held, sizes) : held;
    const bytes = held.length === 1 ? toBuffer(held[0]) : undefined;
    return bytes ? [bytes.subarray(0, bytes.length >> 1)] : held.slice(0, held.length >> 1);
  };
}

export function joinLink(chunks: readonly unknown[]): Buffer | string {
  return chunks.every((chunk) => typeof chunk === 'string') ? chunks.join('') : join(chunks);
}

/** The same data, of the same type, in other chunks. A string is not cut inside a character. */
function recut(held: readonly unknown[], sizes: readonly number[]): unknown[] {
  const content = joinLink(held);
  const isInPair = (cut: number): boolean =>
    typeof content === 'string' && (content.codePointAt(cut - 1) as number) > 0xffff;
  const cuts = tidy(
    cutsFrom(sizes).map((cut) => (isInPair(cut) ? cut + 1 : cut)),
    content.length,
  );
  let start = 0;
  return sizesFrom(cuts, content.length).map((size) => {
    const [from, to] = [start, (start += size)];
    if (typeof content === 'string') return content.slice(from, to);
    const bytes = content.subarray(from, to);
    return Buffer.isBuffer(held[0]) ? bytes : new Uint8Array(bytes);
  });
}
