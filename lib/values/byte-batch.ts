import { Buffer } from '#stream';
import { allocate } from '../sources/bytes';

/** Up to this length, a loop copies faster than a call into the runtime. */
const SHORT = 40;
const MAX_UTF8_BYTES_A_UNIT = 3;

/** Gathers text and bytes into one chunk. Bytes are copied at once, so a caller may reuse them. */
export class ByteBatch {
  length = 0;
  #bytes = Buffer.alloc(0);

  add(piece: string | Uint8Array): void {
    if (typeof piece === 'string') this.#addText(piece);
    else this.#addBytes(piece);
  }

  /** Gives what has been gathered, and starts again. */
  take(): Buffer {
    const chunk = allocate(this.length);
    this.#bytes.copy(chunk, 0, 0, this.length);
    this.length = 0;
    return chunk;
  }

  #addText(text: string): void {
    const { length } = text;
    const bytes = this.#reserve(length * MAX_UTF8_BYTES_A_UNIT);
    const start = this.length;
    if (length <= SHORT) {
      let allBits = 0;
      for (let i = 0; i < length; i++) allBits |= bytes[start + i] = text.charCodeAt(i);
      if (allBits < 0x80) {
        this.length += length;
        return;
      }
    }
    this.length += bytes.write(text, start);
  }

  #addBytes(piece: Uint8Array): void {
    const bytes = this.#reserve(piece.length);
    const start = this.length;
    if (piece.length > SHORT) bytes.set(piece, start);
    else for (let i = 0; i < piece.length; i++) bytes[start + i] = piece[i];
    this.length += piece.length;
  }

  #reserve(room: number): Buffer {
    if (this.length + room > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(2 * this.length + room);
      this.#bytes.copy(larger, 0, 0, this.length);
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}
