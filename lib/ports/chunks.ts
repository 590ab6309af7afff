import { codedError } from '../options/errors';
import { show } from '../options/show';
import { toBuffer } from '../sources/bytes';

/** The bytes of a chunk that `name` gave. A string counts as UTF-8, as it does in any byte stream. */
export function chunkBytes(chunk: unknown, name: string): Buffer {
  const bytes = toBuffer(chunk);
  if (bytes) return bytes;
  const message = `${name} gave ${show(chunk)}, but a chunk must be a Uint8Array or a string`;
  throw codedError('ERR_INVALID_CHUNK', message);
}
