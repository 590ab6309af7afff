// What only Node can do.
import { createHash } from 'node:crypto';

export { writeWholeFile } from './whole-file';

export type DigestEncoding = 'hex' | 'base64' | 'base64url';

export interface Hasher {
  update(bytes: Uint8Array): unknown;
  digest(encoding: DigestEncoding): string;
}

/** Undefined if there is no such algorithm. */
export function openHash(algorithm: string): Hasher | undefined {
  try {
    return createHash(algorithm);
  } catch {
    return undefined;
  }
}
