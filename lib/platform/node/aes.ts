import { createCipheriv, createDecipheriv } from 'node:crypto';

/** Gives the next `length` bytes, in memory of their own. */
export type Keystream = (length: number) => Buffer;

let zeros = Buffer.alloc(0);

/** AES-128-CTR over zeros, from the block `counter` on. */
export function openKeystream(key: Uint8Array, counter: Uint8Array): Keystream {
  const cipher = createCipheriv('aes-128-ctr', key, counter);
  return (length) => {
    if (zeros.length < length) zeros = Buffer.alloc(length);
    return cipher.update(zeros.length === length ? zeros : zeros.subarray(0, length));
  };
}

/** AES-128-ECB decryption of whole blocks. */
export function decryptBlocks(key: Uint8Array, blocks: Uint8Array): Buffer {
  return createDecipheriv('aes-128-ecb', key, null).setAutoPadding(false).update(blocks);
}

/** AES-128-ECB encryption of whole blocks. One cipher serves every call. */
export function blockEncrypter(key: Uint8Array): (blocks: Uint8Array) => Buffer {
  const cipher = createCipheriv('aes-128-ecb', key, null).setAutoPadding(false);
  return (blocks) => cipher.update(blocks);
}
