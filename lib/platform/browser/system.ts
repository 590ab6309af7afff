import { nodeOnly } from './node-only';

export function openHash(): never {
  throw nodeOnly('digest()', 'use crypto.subtle.digest() on bytes()');
}

export function writeWholeFile(): never {
  throw nodeOnly('writeFile()', 'pipe webStream() to a writable stream');
}
