import { invalidValue } from '../options/errors';
import { allocate, copyOf, NO_BYTES, toBuffer } from './bytes';
import { type AnyIterator, iteratorFrom } from './iterators';
import { type Chunk, type Cursor, isPending } from './recipe';
import { invalidWord, isWord, type WordFormat, writeWord } from './words';

type Step = IteratorResult<unknown, unknown>;

const FULL = Symbol('the chunk is full');
/** Up to this length, a loop copies a piece sooner than a call into the runtime does. */
const TINY = 24;
const MAX_BYTES_A_UNIT = 3;

/** Puts a string or bytes at `at`, and gives its end. Gives -1 for other values, or if it may not fit. */
function putPiece(chunk: Buffer, at: number, piece: unknown): number {
  if (typeof piece === 'string') {
    if (at + MAX_BYTES_A_UNIT * piece.length > chunk.length) return -1;
    let index = 0;
    for (let unit; index < piece.length && piece.length <= TINY; index++) {
      if ((unit = piece.charCodeAt(index)) > 0x7f) break;
      chunk[at + index] = unit;
    }
    return at + (index === piece.length ? index : chunk.write(piece, at));
  }
  if (!(piece instanceof Uint8Array) || at + piece.length > chunk.length) return -1;
  if (piece.length > TINY) chunk.set(piece, at);
  else for (let index = 0; index < piece.length; index++) chunk[at + index] = piece[index];
  return at + piece.length;
}

/** Turns the numbers and pieces that a function source yields into chunks. */
export class GeneratorCursor implements Cursor {
  readonly #format: WordFormat;
  #iterator: AnyIterator | undefined;
  /** What is left of the last value. It is used up before the generator runs again. */
  #rest = NO_BYTES;
  #pendingStep: Promise<Step> | undefined;
  #index = 0;
  /** How much of the chunk under way is filled. */
  #filled = 0;
  #isDone = false;
  #isRunning = false;
  #failure: { error: unknown } | undefined;

  constructor(
    start: () => unknown,
    format: WordFormat,
    private readonly gathers = false,
  ) {
    this.#format = format;
    try {
      this.#iterator = iteratorFrom(start());
    } catch (error) {
      this.#failure = { error };
    }
  }

  read(max: number): Chunk | Promise<Chunk> {
    if (this.#pendingStep && this.#rest.length === 0) return this.#readLater(max);
    const chunk = allocate(max);
    this.#filled = 0;
    if (!this.#failure) this.#fill(chunk);
    const length = this.#filled;
    // The bytes before a failure are given first, and the next read throws.
    if (length > 0) return length === max ? chunk : copyOf(chunk.subarray(0, length));
    if (this.#failure) throw this.#failure.error;
    return this.#pendingStep ? this.#readLater(max) : null;
  }

  close(): void | Promise<void> {
    const iterator = this.#iterator;
    this.#iterator = undefined;
    this.#isDone = true;
    const finish = async (): Promise<void> => void (await iterator?.return?.());
    // A generator cannot be closed from inside itself.
    if (this.#isRunning) return Promise.resolve().then(finish);
    if (!this.#pendingStep) return finish();
    // An async generator that is stalled would never answer.
    Promise.allSettled([this.#pendingStep, finish()]).catch(() => {});
  }

  #fill(chunk: Buffer): void {
    this.#copyRest(chunk);
    this.#isRunning = true;
    try {
      while (this.#filled < chunk.length && !this.#isDone && !this.#pendingStep) {
        let step = this.#fillWords(chunk);
        if (step !== FULL) step = this.#fillPieces(chunk, step);
        if (step === FULL) break;
        if (isPending<Step>(step)) this.#pendingStep = step;
        else this.#accept(step);
        this.#copyRest(chunk);
      }
    } catch (error) {
      this.#failure = { error };
    }
    this.#isRunning = false;
  }

  /** The hot loop. Gives the first step that is not a number with room for it in the chunk. */
  #fillWords(chunk: Buffer): Step | typeof FULL {
    const iterator = this.#iterator as Iterator<unknown>;
    const format = this.#format;
    const { bytes } = format;
    const { length } = chunk;
    let at = this.#filled;
    try {
      for (; at < length; at += bytes) {
        const step = iterator.next();
        const value: unknown = step?.value;
        if (!isWord(value, bytes) || step.done || at + bytes > length) return step;
        if (bytes === 1) chunk[at] = value;
        else writeWord(chunk, at, value, format);
      }
      return FULL;
    } finally {
      this.#index += (at - this.#filled) / bytes;
      this.#filled = at;
    }
  }

  /** The same for short pieces, from the step `first` on. A Buffer for each would cost far more. */
  #fillPieces(chunk: Buffer, first: Step): Step | typeof FULL {
    const iterator = this.#iterator as Iterator<unknown>;
    for (let step = first; ; step = iterator.next()) {
      if (!this.#put(chunk, step)) return step;
      if (this.#filled === chunk.length) return FULL;
    }
  }

  /** Gives one value at a time, because the next one may be long in coming. */
  async #readLater(max: number): Promise<Chunk> {
    if (this.gathers) return this.#gather(allocate(max));
    while (this.#rest.length === 0 && !this.#isDone) {
      this.#pendingStep ??= (this.#iterator as AsyncIterator<unknown>).next();
      this.#accept(await this.#pendingStep);
      this.#pendingStep = undefined;
    }
    if (this.#rest.length === 0) return null;
    return copyOf(this.#takeRest(max));
  }

  async #gather(chunk: Buffer): Promise<Chunk> {
    const iterator = this.#iterator as AsyncIterator<unknown>;
    this.#filled = 0;
    while (this.#filled < chunk.length && !this.#isDone) {
      const step = await (this.#pendingStep ??= iterator.next());
      this.#pendingStep = undefined;
      if (this.#put(chunk, step)) continue;
      this.#accept(step);
      this.#copyRest(chunk);
    }
    return this.#filled > 0 ? copyOf(chunk.subarray(0, this.#filled)) : null;
  }

  /** Gives false, and leaves the step alone, unless it is a piece that fits. */
  #put(chunk: Buffer, step: Step): boolean {
    const end = step?.done ? -1 : putPiece(chunk, this.#filled, step?.value);
    if (end < 0) return false;
    this.#filled = end;
    this.#index++;
    return true;
  }

  #accept(step: Step): void {
    if (typeof step !== 'object' || step === null) {
      throw invalidValue("the result of the source's next()", step, '{ value, done }');
    }
    if (step.done) this.#isDone = true;
    else this.#rest = toBuffer(step.value) ?? this.#encode(step.value);
    this.#index++;
  }

  #encode(value: unknown): Buffer {
    const { bytes } = this.#format;
    if (!isWord(value, bytes)) {
      throw invalidWord(value, this.#index, bytes, ', a Uint8Array or a string');
    }
    const word = allocate(bytes);
    writeWord(word, 0, value, this.#format);
    return word;
  }

  #copyRest(chunk: Buffer): void {
    this.#filled += this.#takeRest(chunk.length - this.#filled).copy(chunk, this.#filled);
  }

  #takeRest(max: number): Buffer {
    const taken = this.#rest.subarray(0, max);
    this.#rest = this.#rest.subarray(max);
    return taken;
  }
}
