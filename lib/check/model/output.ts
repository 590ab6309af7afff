import { Buffer } from '#stream';
import { isBytes, toBuffer } from '../../sources/bytes';
import { isPlainlyEqual, snapshot } from './snapshot';

/** Web streams, generators and some Node-style streams do not say what they emit. */
export type Mode = 'bytes' | 'objects' | 'unknown';

/** Output as it is compared: joined, or value by value. */
export type Content = Buffer | readonly unknown[];

export const MAX_OUTPUT_BYTES = 256 * 2 ** 20;
export const MAX_OUTPUT_CHUNKS = 2_000_000;

/** What came out of a run, each chunk as it was when it was emitted. */
export class Output {
  readonly chunks: unknown[] = [];
  /** Bytes and characters; any other value counts as 1. */
  size = 0;
  mode: Mode = 'unknown';
  /** Whether the reader may have joined or cut the chunks, as `read()` does with bytes. */
  areBoundsLost = false;
  #joined: Buffer | undefined;

  /** A value that equals the one at its place in `like` shares that one's copy. */
  constructor(private readonly like?: Output) {}

  add(chunk: unknown): void {
    const known = this.like?.chunks[this.chunks.length];
    this.chunks.push(isPlainlyEqual(chunk, known) ? known : snapshot(chunk));
    this.size += sizeOf(chunk);
  }

  get isOverLimit(): boolean {
    return this.size > MAX_OUTPUT_BYTES || this.chunks.length > MAX_OUTPUT_CHUNKS;
  }

  /** Joined, if that is asked for and can be done. */
  content(joined: boolean): Content {
    if (!joined || !this.chunks.every(isJoinable)) return this.chunks;
    return (this.#joined ??= join(this.chunks));
  }
}

export function sizeOf(chunk: unknown): number {
  if (typeof chunk === 'string') return chunk.length;
  return isBytes(chunk) ? chunk.byteLength : 1;
}

export function isJoinable(chunk: unknown): boolean {
  return typeof chunk === 'string' || isBytes(chunk);
}

export function join(chunks: readonly unknown[]): Buffer {
  // As text first, because a surrogate pair may lie across two strings.
  if (chunks.every((chunk) => typeof chunk === 'string')) return Buffer.from(chunks.join(''));
  return Buffer.concat(chunks.map((chunk) => toBuffer(chunk) as Buffer));
}
