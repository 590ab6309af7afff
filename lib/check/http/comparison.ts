// Compares bytes with a recipe as they arrive, and holds none of them.
import { StreamMismatchError } from '../../mismatch/mismatch-error';
import { ignore } from '../../ports/port';
import type { Recipe } from '../../sources/recipe';
import { Judge } from '../../streams/judge';

export class Comparison {
  /** Set once the first fault is diagnosed, at the latest by `end()` or `stop()`. */
  mismatch: StreamMismatchError | undefined;
  readonly #judge: Judge;

  /** The recipe must be synchronous. */
  constructor(expected: Recipe) {
    const verdict = (failure?: { error: unknown }): void => {
      if (failure?.error instanceof StreamMismatchError) this.mismatch = failure.error;
    };
    this.#judge = new Judge(
      expected,
      { all: false, sourceOptions: {} },
      { ready: ignore, verdict },
    );
  }

  write(chunk: Buffer): void {
    this.#judge.write(chunk);
  }

  end(): void {
    this.#judge.end();
  }

  /** No more will come, and what is missing is no fault. */
  stop(): void {
    this.#judge.fail(undefined);
  }
}
