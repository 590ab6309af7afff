// Bytes of any length as a short expression: literals, repeats, and parts of what has a name.
import type { Buffer } from '#stream';
import { bytesLiteral } from './literal';
import { Unwritable } from './module';

/** Bytes that an expression gives. */
export interface Named {
  readonly code: string;
  readonly bytes: Buffer;
}

interface Piece {
  readonly length: number;
  code(): string;
}

/** So many bytes are written out. */
export const SHORT = 256;
const MAX_LITERAL_BYTES = 1024;
const MAX_PIECES = 12;
const LEAST_PIECE = 48;
const PROBE = 16;
const LONGEST_PERIOD = 1024;

export function bytesCode(bytes: Buffer, named: readonly Named[]): string {
  if (bytes.length <= SHORT) return bytesLiteral(bytes);
  const parts: string[] = [];
  let [at, literalFrom, spent] = [0, 0, 0];
  const closeLiteral = (): unknown =>
    at > literalFrom && parts.push(bytesLiteral(bytes.subarray(literalFrom, at)));
  while (at < bytes.length) {
    if (spent > MAX_LITERAL_BYTES || parts.length > MAX_PIECES) throw new Unwritable();
    const rest = bytes.subarray(at);
    const [piece] = [...repeatsAtStart(rest, named), ...named.flatMap((one) => partOf(rest, one))]
      .filter(({ length }) => length >= LEAST_PIECE)
      .sort((one, other) => other.length - one.length);
    if (piece) {
      closeLiteral();
      parts.push(piece.code());
      literalFrom = at += piece.length;
    } else [at, spent] = [at + 1, spent + 1];
  }
  closeLiteral();
  return parts.length === 1 ? parts[0] : `Buffer.concat([${parts.join(', ')}])`;
}

function sharedLength(one: Buffer, other: Buffer): number {
  const most = Math.min(one.length, other.length);
  let length = 0;
  while (length < most && one[length] === other[length]) length++;
  return length;
}

function repeatsAtStart(bytes: Buffer, named: readonly Named[]): Piece[] {
  const near = bytes.subarray(0, LONGEST_PERIOD + PROBE);
  const periods: number[] = [];
  for (let at = 0; (at = near.indexOf(bytes.subarray(0, PROBE), at + 1)) > 0;) periods.push(at);
  let best: Piece | undefined;
  for (const period of [...periods, ...named.map((one) => one.bytes.length)]) {
    // A longer period within a repeat that was found is a multiple of its period, or no period.
    if (period === 0 || period >= bytes.length || 2 * period <= (best?.length ?? 0)) continue;
    const length = period + sharedLength(bytes, bytes.subarray(period));
    if (length - period < LEAST_PIECE || length <= (best?.length ?? 0)) continue;
    const unit = bytes.subarray(0, period);
    best = { length, code: () => `Buffer.alloc(${length}, ${bytesCode(unit, named)})` };
  }
  return best ? [best] : [];
}

function partOf(bytes: Buffer, { code, bytes: whole }: Named): Piece[] {
  const start = whole.indexOf(bytes.subarray(0, LEAST_PIECE));
  if (start < 0) return [];
  const length = sharedLength(bytes, whole.subarray(start));
  const isAll = length === whole.length;
  return [{ length, code: () => (isAll ? code : `${code}.subarray(${start}, ${start + length})`) }];
}
