import { Readable } from '#stream';
import { validateString } from '../options/validate';
import { owning } from '../streams/owning';
import { bufferingOptions, encodingOption, type ValueStreamOptions } from './options';
import { Pump } from './pump';
import type { ValueSource } from './source';

/** The one stream class behind every stream of values. */
export class ValueStream extends Readable {
  readonly #pump: Pump;
  readonly #close: ValueSource['close'];

  constructor(source: ValueSource, options: ValueStreamOptions) {
    super({ ...bufferingOptions(options), encoding: encodingOption(options) });
    const { sep = '\n' } = options;
    this.#pump = new Pump(this, source, validateString('sep', sep));
    this.#close = source.close;
  }

  override _read(): void {
    this.#pump.fill();
  }

  override read(size?: number): ReturnType<Readable['read']> {
    const chunk: unknown = super.read(size);
    const { failure } = this.#pump;
    // A failure waits until the values before it have been read, or can no longer fill a read.
    if (failure && (this.readableLength === 0 || (chunk === null && size !== 0))) {
      this.destroy(failure);
    }
    return owning(this, chunk);
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#pump.stop();
    if (!this.#close) return callback(error);
    this.#close().then(
      () => callback(error),
      (closeError: Error) => callback(error ?? closeError),
    );
  }
}
