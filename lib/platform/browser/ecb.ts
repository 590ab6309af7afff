import { ecb } from '@noble/ciphers/aes';
import { Buffer } from '#stream';

export function blockEncrypter(key: Uint8Array): (blocks: Uint8Array) => Buffer {
  return (blocks) => Buffer.from(ecb(key, { disablePadding: true }).encrypt(blocks));
}
