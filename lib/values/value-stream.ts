import { type Cancel, nextTurn } from '#platform/timers';
import { Readable } from '#stream';
import { checkString } from '../options/checks';
import { invalidType } from '../options/errors';
import { typedArrayName } from '../random/checks';
import { ByteBatch } from './byte-batch';
import {
  bufferingOptions,
  encodingOption,
  type Serialize,
  type ValueStreamOptions,
} from './options';

/** What a source gives after its last value. */
export const END = Symbol('end');
/** What a source gives when its next value has yet to arrive. */
export const WAIT = Symbol('wait');

export interface ValueSource {
  /** A value, END or WAIT. After WAIT, it calls `wake` once it can be asked again. */
  next(wake: () => void): unknown;
  serialize: Serialize;
  /** The most values to ask for. */
  limit?: number;
  /** Called after each `every` values, once they are pushed and before the next is asked for. */
  checkpoint?: { every: number; reached(): void };
  close?(): Promise<unknown>;
}

/** So many values come in a chunk each, so that a short stream looks just like stdlib's. */
const UNBATCHED_VALUES = 256;
const MAX_BATCH_BYTES = 65536;
/** A flowing stream lets timers and I/O run after this many values. */
const VALUES_A_TURN = 16384;

/** The one mechanism behind every stream of values. */
export class ValueStream extends Readable {
  readonly #source: ValueSource;
  readonly #separator: string;
  readonly #batch = new ByteBatch();
  readonly #limit: number;
  #count = 0;
  #checkpointAt: number;
  #turnAt = VALUES_A_TURN;
  #cancelTurn?: Cancel;
  /** True while it produces, and while it waits to go on. */
  #isBusy = false;
  #isWanted = false;
  #failure?: { error: unknown };

  constructor(source: ValueSource, options: ValueStreamOptions) {
    super({ ...bufferingOptions(options), encoding: encodingOption(options) });
    this.#source = source;
    this.#separator = options.sep === undefined ? '\n' : checkString('sep', options.sep);
    this.#limit = source.limit ?? Infinity;
    this.#checkpointAt = source.checkpoint?.every ?? Infinity;
  }

  override _read(): void {
    this.#isWanted = true;
    if (!this.#isBusy) this.#produce();
  }

  override read(size?: number): ReturnType<Readable['read']> {
    const chunk: unknown = super.read(size);
    // A failure waits until the values before it have been read, or can no longer fill a read.
    if (this.#failure && (this.readableLength === 0 || (chunk === null && size !== 0))) {
      this.destroy(this.#failure.error as Error);
    }
    return chunk;
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#cancelTurn?.();
    if (!this.#source.close) return callback(error);
    this.#source.close().then(
      () => callback(error),
      (closeError: Error) => callback(error ?? closeError),
    );
  }

  readonly #produce = (): void => {
    this.#isBusy = true;
    const inObjectMode = this.readableObjectMode;
    while (this.#isWanted && !this.destroyed) {
      if (this.#count >= this.#turnAt && this.#takeTurn()) return;
      const last = inObjectMode ? this.#pushValue() : this.#pushBatch();
      if (this.#count === this.#checkpointAt) this.#passCheckpoint();
      if (last === WAIT) return;
      if (last === END) return this.#finish();
    }
    this.#isBusy = false;
  };

  #takeTurn(): boolean {
    this.#turnAt = this.#count + VALUES_A_TURN;
    // A reader that calls read() in a loop gets all it asks for, unless the values are all empty.
    if (!this.readableFlowing && (this.readableObjectMode || this.readableLength > 0)) return false;
    this.#cancelTurn = nextTurn(this.#produce);
    return true;
  }

  #pushValue(): unknown {
    if (this.#count >= this.#limit) return END;
    let value: unknown;
    try {
      value = this.#source.next(this.#produce);
    } catch (error) {
      return this.#fail(error);
    }
    if (value === END || value === null) return END;
    if (value === WAIT) return WAIT;
    this.#count++;
    // Naming an encoding keeps the stream's decoder away from what is not bytes.
    this.#send(value, ArrayBuffer.isView(value) ? undefined : 'utf8');
    return undefined;
  }

  #pushBatch(): unknown {
    let last: unknown;
    try {
      last = this.#fillBatch();
    } catch (error) {
      last = this.#fail(error);
    }
    if (this.#batch.length > 0) this.#send(this.#batch.take());
    return last;
  }

  #fillBatch(): unknown {
    const [source, batch, separator] = [this.#source, this.#batch, this.#separator];
    const { serialize } = source;
    const room = Math.min(this.readableHighWaterMark - this.readableLength, MAX_BATCH_BYTES);
    const most = this.#count < UNBATCHED_VALUES ? this.#count + 1 : this.#turnAt;
    const stopAt = Math.min(most, this.#checkpointAt, this.#limit);
    if (this.#count >= this.#limit) return END;
    do {
      const value = source.next(this.#produce);
      if (value === END || value === WAIT) return value;
      const piece = serialize(value);
      if (typeof piece !== 'string' && typedArrayName(piece) !== 'Uint8Array') {
        const name = `the serialized value at index ${this.#count}`;
        throw invalidType(name, piece, 'a string, a Buffer or a Uint8Array');
      }
      if (this.#count++ > 0) batch.add(separator);
      batch.add(piece as string | Uint8Array);
    } while (this.#count < stopAt && batch.length < room && !this.destroyed);
    return undefined;
  }

  #send(chunk: unknown, encoding?: BufferEncoding): void {
    // A listener may call read() during the push, which asks for more whatever push() returns.
    this.#isWanted = false;
    if (this.push(chunk, encoding)) this.#isWanted = true;
  }

  #passCheckpoint(): void {
    const checkpoint = this.#source.checkpoint as Required<ValueSource>['checkpoint'];
    this.#checkpointAt += checkpoint.every;
    checkpoint.reached();
  }

  #fail(error: unknown): typeof END {
    // destroy() would take a falsy error for a clean close.
    this.#failure = { error: error || invalidType('what was thrown', error, 'an error') };
    return END;
  }

  #finish(): void {
    if (!this.#failure) this.push(null);
    else if (this.readableLength === 0) this.destroy(this.#failure.error as Error);
  }
}
