// How the outputs of one call are compared: joined or chunk by chunk, and through `normalize`.
import { Buffer } from '#stream';
import { invalidValue } from '../../options/errors';
import { isBytes, toBuffer } from '../../sources/bytes';
import { isPending } from '../../sources/recipe';
import { areEqual, findDifference } from './difference';
import type { Finding, Standard } from './finding';
import { type Content, isJoinable, join, type Output } from './output';
import { snapshot } from './snapshot';

export type Normalize = (output: never) => unknown;

/** What the caller has said about the output. */
export interface OutputOptions {
  readonly records?: boolean;
  readonly normalize?: Normalize;
}

export class Comparison {
  readonly #normalized = new WeakMap<Output, Content>();

  /** `isJoined`: whether the bounds between chunks of bytes or text carry no meaning. */
  constructor(
    readonly isJoined: boolean,
    private readonly options: OutputOptions,
  ) {}

  /** The rules that the options, `expected` and the output of the plain run call for. */
  static of(plain: Output, expected: Content | undefined, options: OutputOptions): Comparison {
    return new Comparison(joins(plain, expected, options), options);
  }

  /** Whether each chunk was said, or was seen, to be a record. */
  get hasRecords(): boolean {
    return this.options.records === true;
  }

  between(wanted: Output, actual: Output, standard: Standard): Finding | undefined {
    const isJoined = this.isJoined || wanted.areBoundsLost || actual.areBoundsLost;
    if (!this.options.normalize || isJoined !== this.isJoined) {
      const difference = findDifference(
        wanted.content(isJoined),
        actual.content(isJoined),
        standard,
      );
      // Records that were lost cannot be normalized, so no difference between them is sure.
      return this.options.normalize ? undefined : difference;
    }
    return this.#guarded(() =>
      findDifference(this.#mapped(wanted), this.#mapped(actual), standard),
    );
  }

  /** `expected` is in the mapped form, unless it is an input that must come back. */
  against(
    expected: Content,
    actual: Output,
    standard: Standard,
    isMapped = true,
  ): Finding | undefined {
    if (actual.areBoundsLost && !this.isJoined) {
      // The reader joined the records, so only their bytes can be compared, and not normalized.
      if (this.options.normalize) return undefined;
      if (!Buffer.isBuffer(expected) && !expected.every(isJoinable)) return undefined;
      const bytes = Buffer.isBuffer(expected) ? expected : join(expected);
      return findDifference(bytes, actual.content(true), standard);
    }
    if (this.options.normalize) {
      const wanted = (): Content => (isMapped ? expected : this.#normalize(expected));
      return this.#guarded(() => findDifference(wanted(), this.#mapped(actual), standard));
    }
    if (Buffer.isBuffer(expected)) return findDifference(expected, actual.content(true), standard);
    if (this.isJoined && expected.every(isJoinable)) {
      return findDifference(join(expected), actual.content(true), standard);
    }
    const chunks = this.options.records ? inTypesOf(expected, actual.chunks) : actual.chunks;
    return findDifference(expected, chunks, standard);
  }

  /** The output as it is compared. Throws what `normalize` throws. */
  contentOf(output: Output): Content {
    return this.options.normalize ? this.#mapped(output) : output.content(this.isJoined);
  }

  /** Throws what `normalize` throws, which for the plain run is the caller's to hear. */
  tryOut(plain: Output): void {
    if (this.options.normalize) this.#mapped(plain);
  }

  #mapped(output: Output): Content {
    const content = this.#normalized.get(output) ?? this.#normalize(output.content(this.isJoined));
    this.#normalized.set(output, content);
    return content;
  }

  #normalize(content: Content): Content {
    // A copy, because `normalize` may well sort or change what it is given.
    const mapped = this.options.normalize?.(snapshot(content) as never);
    if (mapped === undefined || isPending(mapped)) {
      throw invalidValue("normalize's result", mapped, 'bytes, text, an array or another value');
    }
    return Array.isArray(mapped) ? mapped : (toBuffer(mapped) ?? [mapped]);
  }

  #guarded(compare: () => Finding | undefined): Finding | undefined {
    try {
      return compare();
    } catch (cause) {
      return { kind: 'difference', code: 'normalize-error', cause };
    }
  }
}

function joins(
  { mode, chunks }: Output,
  expected: Content | undefined,
  { records, normalize }: OutputOptions,
): boolean {
  if (records !== undefined) return !records;
  if (normalize) {
    if (mode !== 'unknown') return mode === 'bytes';
    return chunks.every(isBytes) || (chunks.every(isJoinable) && !Array.isArray(expected));
  }
  if (Buffer.isBuffer(expected)) return true;
  if (expected) return mode === 'bytes' && expected.every(isJoinable);
  if (!chunks.every(isJoinable)) return false;
  // One piece for one chunk: object mode is then only a way to carry bytes, as wrappers use it.
  return mode !== 'objects' || chunks.length === 1;
}

/** Whether the chunks are these very records, as bytes or as text. */
export function areRecordsOf(expected: readonly unknown[], chunks: readonly unknown[]): boolean {
  return areEqual(expected, inTypesOf(expected, chunks));
}

/** A byte stream turns a record of text into bytes, and one with an encoding does the reverse. */
function inTypesOf(expected: readonly unknown[], chunks: readonly unknown[]): unknown[] {
  return chunks.map((chunk, index) => {
    const wanted = expected[index];
    if (typeof chunk === 'string') return isBytes(wanted) ? toBuffer(chunk) : chunk;
    if (typeof wanted !== 'string' || !isBytes(chunk)) return chunk;
    const bytes = toBuffer(chunk) as Buffer;
    return Buffer.from(String(bytes)).equals(bytes) ? String(bytes) : bytes;
  });
}
