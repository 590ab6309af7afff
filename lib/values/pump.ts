import { type Cancel, nextTurn } from '#platform/timers';
import type { Readable } from '#stream';
import { invalidType } from '../options/errors';
import { typedArrayName } from '../random/validate';
import { ByteBatch } from './byte-batch';
import { END, type ValueSource, WAIT } from './source';

/** So many values come in a chunk each, so that a short stream looks just like stdlib's. */
const UNBATCHED_VALUES = 256;
const MAX_BATCH_BYTES = 65536;
/** A flowing stream lets timers and I/O run after this many values. */
const VALUES_A_TURN = 16384;

/** Why a run of pushes stopped, if it was not for a full buffer, a turn or a checkpoint. */
type Stop = typeof END | typeof WAIT | undefined;

/** Moves values from a source into a stream: one by one in object mode, else as batches of text. */
export class Pump {
  /** What the source or the serializer threw. */
  failure?: Error;
  readonly #stream: Readable;
  readonly #source: ValueSource;
  readonly #separator: string;
  readonly #batch = new ByteBatch();
  #count = 0;
  #checkpointAt: number;
  #turnAt = VALUES_A_TURN;
  #cancelTurn?: Cancel;
  /** True while it runs, and while it waits to go on. */
  #isBusy = false;
  #isWanted = false;
  #isStopped = false;

  constructor(stream: Readable, source: ValueSource, separator: string) {
    this.#stream = stream;
    this.#source = source;
    this.#separator = separator;
    this.#checkpointAt = source.checkpoint?.every ?? Infinity;
  }

  /** Pushes until the stream is full. */
  fill(): void {
    this.#isWanted = true;
    if (!this.#isBusy) this.#run();
  }

  stop(): void {
    this.#isStopped = true;
    this.#cancelTurn?.();
  }

  readonly #run = (): void => {
    const { limit = Infinity, checkpoint } = this.#source;
    this.#isBusy = true;
    while (this.#isWanted && !this.#isStopped) {
      if (this.#count >= limit) return this.#finish();
      if (this.#count >= this.#turnAt && this.#takeTurn()) return;
      const stopAt = Math.min(limit, this.#turnAt, this.#checkpointAt);
      const stop = this.#stream.readableObjectMode
        ? this.#pushValues(stopAt)
        : this.#pushText(stopAt);
      if (checkpoint && this.#count === this.#checkpointAt) {
        this.#checkpointAt += checkpoint.every;
        checkpoint.reached();
      }
      if (stop === WAIT) return;
      if (stop === END) return this.#finish();
    }
    this.#isBusy = false;
  };

  #takeTurn(): boolean {
    const { readableFlowing, readableObjectMode, readableLength } = this.#stream;
    this.#turnAt = this.#count + VALUES_A_TURN;
    // A reader that calls read() in a loop gets all it asks for, unless the values are all empty.
    if (!readableFlowing && (readableObjectMode || readableLength > 0)) return false;
    this.#cancelTurn = nextTurn(this.#run);
    return true;
  }

  #pushValues(stopAt: number): Stop {
    const { next } = this.#source;
    const wake = this.#run;
    do {
      let value: unknown;
      try {
        value = next(wake);
      } catch (error) {
        return this.#fail(error);
      }
      if (value === null) return END;
      if (typeof value === 'symbol' && (value === END || value === WAIT)) return value as Stop;
      this.#count++;
      // Naming an encoding keeps the stream's decoder away from what is not bytes.
      this.#push(value, typedArrayName(value) === 'Uint8Array' ? undefined : 'utf8');
    } while (this.#isWanted && this.#count < stopAt && !this.#isStopped);
    return undefined;
  }

  #pushText(stopAt: number): Stop {
    let stop: Stop;
    try {
      stop = this.#gather(this.#count < UNBATCHED_VALUES ? this.#count + 1 : stopAt);
    } catch (error) {
      stop = this.#fail(error);
    }
    if (this.#batch.length > 0) this.#push(this.#batch.take());
    return stop;
  }

  #gather(stopAt: number): Stop {
    const { next, serialize } = this.#source;
    const { readableHighWaterMark, readableLength } = this.#stream;
    const room = Math.min(readableHighWaterMark - readableLength, MAX_BATCH_BYTES);
    const [batch, wake] = [this.#batch, this.#run];
    do {
      const value = next(wake);
      if (typeof value === 'symbol' && (value === END || value === WAIT)) return value as Stop;
      const piece = serialize(value);
      if (typeof piece !== 'string' && typedArrayName(piece) !== 'Uint8Array') {
        const name = `the serialized value at index ${this.#count}`;
        throw invalidType(name, piece, 'a string, a Buffer or a Uint8Array');
      }
      if (this.#count++ > 0) batch.add(this.#separator);
      batch.add(piece as string | Uint8Array);
    } while (this.#count < stopAt && batch.length < room && !this.#isStopped);
    return undefined;
  }

  #push(chunk: unknown, encoding?: BufferEncoding): void {
    // A listener may call read() during the push, which asks for more whatever push() returns.
    this.#isWanted = false;
    if (this.#stream.push(chunk, encoding)) this.#isWanted = true;
  }

  #fail(error: unknown): Stop {
    // destroy() would take a falsy error for a clean close.
    this.failure = (error || invalidType('what was thrown', error, 'an error')) as Error;
    return END;
  }

  #finish(): void {
    if (!this.failure) this.#stream.push(null);
    else if (this.#stream.readableLength === 0) this.#stream.destroy(this.failure);
    // A reader that waits for more than is buffered must try again, to meet the failure.
    else this.#cancelTurn = nextTurn(() => this.#stream.emit('readable'));
  }
}
