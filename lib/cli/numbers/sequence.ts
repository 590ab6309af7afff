import type { Draw, NumberGenerator, State } from './generators';
import { BATCH_BYTES } from './list-printer';

/** No batch has more values than bytes, so the last value printed is within two marks. */
const MARK_EVERY = BATCH_BYTES;

/** A place in a sequence: `skip` numbers after a state. */
export interface Place {
  state: State;
  skip: number;
}

/** Draws numbers ahead of their printing, and can go back to the place after the last printed. */
export class Sequence {
  readonly #generator: NumberGenerator;
  readonly #draw: Draw;
  readonly #skipped: number;
  #marks: { state: State; drawn: number }[] = [];
  #drawn = 0;

  constructor(generator: NumberGenerator, { state, skip }: Place) {
    this.#generator = generator;
    this.#draw = generator.make({ state });
    this.#skipped = skip;
    this.#mark();
    while (this.#drawn < skip) this.next();
  }

  next(): number {
    const value = this.#draw();
    if (++this.#drawn % MARK_EVERY === 0) this.#mark();
    return value;
  }

  after(count: number): Place {
    const drawn = this.#skipped + count;
    const skip = drawn % this.#generator.stride;
    const mark = this.#marks[0].drawn <= drawn ? this.#marks[0] : this.#marks[1];
    const replay = this.#generator.make({ state: mark.state });
    for (let at = mark.drawn; at < drawn - skip; at++) replay();
    return { state: replay.state, skip };
  }

  #mark(): void {
    this.#marks = [{ state: this.#draw.state, drawn: this.#drawn }, this.#marks[0]];
  }
}
