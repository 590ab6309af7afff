import { createCipheriv } from 'node:crypto';

/** AES-128-ECB encryption of whole blocks. One cipher serves every call. */
export function blockEncrypter(key: Uint8Array): (blocks: Uint8Array) => Buffer {
  const cipher = createCipheriv('aes-128-ecb', key, null).setAutoPadding(false);
  return (blocks) => cipher.update(blocks);
}
