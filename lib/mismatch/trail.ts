import { Buffer } from '#stream';
import { copyOf } from '../sources/bytes';
import type { Excerpt } from './fault';
import { EXCERPT_BEFORE } from './limits';
import { countCharacters, isContinuation, looksLikeText } from './utf8';

const LF = 0x0a;
/** How much of a source of unknown kind is looked at to tell text from binary. */
const SNIFFED_BYTES = 1024;

/** What is remembered of the bytes that have gone by: the last few, and the place in the text. */
export class Trail {
  readonly #last = Buffer.alloc(EXCERPT_BEFORE);
  #isText: boolean | undefined;
  #length = 0;
  #line = 1;
  #characters = 0;

  constructor(isText: boolean | undefined) {
    this.#isText = isText;
  }

  add(bytes: Buffer): void {
    if (this.#isText === undefined && this.#length < SNIFFED_BYTES) {
      if (!looksLikeText(bytes.subarray(0, SNIFFED_BYTES - this.#length))) this.#isText = false;
    }
    if (this.#isText !== false) this.#countLines(bytes);
    const kept = Math.min(bytes.length, EXCERPT_BEFORE);
    this.#last.copyWithin(0, kept);
    for (let i = 1; i <= kept; i++) this.#last[EXCERPT_BEFORE - i] = bytes[bytes.length - i];
    this.#length += bytes.length;
  }

  /** The excerpt for a fault at the trail's end. */
  excerpt(expected: Buffer, actual: Buffer): Excerpt {
    const before = this.#last.subarray(Math.max(EXCERPT_BEFORE - this.#length, 0));
    const bytes = { before: copyOf(before), expected: copyOf(expected), actual: copyOf(actual) };
    if (!(this.#isText ?? looksLikeText(expected))) return bytes;
    const isInsideCharacter = this.#characters > 0 && isContinuation(expected[0]);
    return { ...bytes, line: this.#line, column: this.#characters + (isInsideCharacter ? 0 : 1) };
  }

  #countLines(bytes: Buffer): void {
    let lineStart = 0;
    for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, lineStart)) {
      this.#line++;
      this.#characters = 0;
      lineStart = at + 1;
    }
    this.#characters += countCharacters(bytes, lineStart);
  }
}
