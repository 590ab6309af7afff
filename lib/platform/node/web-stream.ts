import { Readable } from 'node:stream';

/** Whether someone has read from a Web stream, or cancelled it. */
export function isDisturbed(stream: object): boolean {
  return Readable.isDisturbed(stream as Readable);
}
