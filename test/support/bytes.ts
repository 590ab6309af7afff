import { createCipheriv } from 'node:crypto';

/** The bytes of fixture.random, from OpenSSL and the published format alone. */
export function noise(length, seed = 0, offset = 0) {
  const counter = Buffer.alloc(16);
  counter.writeBigUInt64BE(BigInt(seed), 0);
  counter.writeBigUInt64BE(BigInt(Math.floor(offset / 16)), 8);
  const cipher = createCipheriv('aes-128-ctr', Buffer.from('streamproof:v1.0'), counter);
  return cipher.update(Buffer.alloc(length + (offset % 16))).subarray(offset % 16);
}

export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

export const inverted = (bytes) => Buffer.from(bytes.map((byte) => ~byte));

/** A copy in which `removed` bytes at `offset` are replaced by `added`. */
export const splice = (bytes, offset, removed, added: Uint8Array | string = '') =>
  join(bytes.subarray(0, offset), added, bytes.subarray(offset + removed));

/** A copy in which every bit of that range is flipped. */
export const flip = (bytes, offset, length = 1) =>
  splice(bytes, offset, length, inverted(bytes.subarray(offset, offset + length)));

/** Cuts bytes into pieces whose sizes go round `sizes`. */
export function* pieces(bytes, ...sizes) {
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    yield bytes.subarray(at, (at += sizes[turn % sizes.length]));
  }
}

export async function collect(readable) {
  const chunks = [];
  for await (const chunk of readable) chunks.push(chunk);
  return chunks;
}

export const readAll = async (readable) => join(...(await collect(readable)));
