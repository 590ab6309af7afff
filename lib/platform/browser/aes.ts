// Web Crypto is asynchronous and has no ECB mode, so browsers use a library.
import { ctr, ecb } from '@noble/ciphers/aes';
import { Buffer } from '#stream';
import type { Keystream } from '../node/aes';

export function openKeystream(key: Uint8Array, counter: Uint8Array): Keystream {
  const block = new Uint8Array(counter);
  const fields = new DataView(block.buffer);
  const firstIndex = fields.getBigUint64(8);
  let position = 0;
  return (length) => {
    const skip = position % 16;
    fields.setBigUint64(8, firstIndex + BigInt((position - skip) / 16));
    position += length;
    const bytes = ctr(key, block).encrypt(new Uint8Array(skip + length));
    return Buffer.from(bytes.slice(skip).buffer);
  };
}

export function decryptBlocks(key: Uint8Array, blocks: Uint8Array): Buffer {
  return Buffer.from(ecb(key, { disablePadding: true }).decrypt(new Uint8Array(blocks)));
}

export function blockEncrypter(key: Uint8Array): (blocks: Uint8Array) => Buffer {
  return (blocks) => Buffer.from(ecb(key, { disablePadding: true }).encrypt(blocks));
}
