import { Buffer } from '#stream';

export const NO_BYTES = Buffer.alloc(0);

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
