import { Buffer, type Readable } from '#stream';
import { copyOf } from '../sources/bytes';

/**
 * For the result of a `read()`. A byte stream joins and cuts its chunks there, into memory that
 * others share, and a reader that transfers such a chunk would fail or take the rest with it.
 */
export function owning(stream: Readable, chunk: unknown): unknown {
  const isShared = Buffer.isBuffer(chunk) && chunk.length < chunk.buffer.byteLength;
  return isShared && !stream.readableObjectMode ? copyOf(chunk) : chunk;
}
