import { Buffer } from '#stream';

export const NO_BYTES: Buffer = Buffer.alloc(0);

/** Whether it is an ArrayBuffer or a view of one, from any realm. */
export function isBytes(value: unknown): value is ArrayBufferView | ArrayBuffer {
  return (
    ArrayBuffer.isView(value) || Object.prototype.toString.call(value) === '[object ArrayBuffer]'
  );
}

/** A Buffer over the same memory, or the UTF-8 of a string. Undefined for any other value. */
export function toBuffer(value: unknown): Buffer | undefined {
  if (Buffer.isBuffer(value)) return value;
  if (typeof value === 'string') return Buffer.from(value);
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  return isBytes(value) ? Buffer.from(value as ArrayBuffer) : undefined;
}

/**
 * Unfilled memory outside Node's shared pool, where code that writes through `chunk.buffer`
 * could reach other chunks.
 */
export function allocate(length: number): Buffer {
  return Buffer.allocUnsafeSlow(length);
}

/** A copy in memory of its own. */
export function copyOf(bytes: Uint8Array): Buffer {
  const copy = allocate(bytes.length);
  copy.set(bytes);
  return copy;
}

/** As `Buffer.concat`, in memory of its own. */
export function joined(parts: readonly Uint8Array[]): Buffer {
  const whole = allocate(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** How many bytes the two have in common at their start. */
export function commonPrefix(first: Buffer, second: Buffer): number {
  const length = Math.min(first.length, second.length);
  if (first.compare(second, 0, length, 0, length) === 0) return length;
  let same = 0;
  while (first[same] === second[same]) same++;
  return same;
}

/** How many bytes the two have in common at their end. */
export function commonSuffix(first: Buffer, second: Buffer): number {
  const length = Math.min(first.length, second.length);
  let same = 0;
  while (same < length && first[first.length - 1 - same] === second[second.length - 1 - same]) {
    same++;
  }
  return same;
}
