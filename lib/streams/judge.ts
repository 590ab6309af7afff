import { after, type Cancel } from '#platform/timers';
import { Inspection } from '../mismatch/diagnose';
import type { ErrorResponse } from '../mismatch/error-response';
import { StreamMismatchError } from '../mismatch/mismatch-error';
import type { Steps } from '../mismatch/tape';
import type { Recipe } from '../sources/recipe';
import { ignore } from '../ports/port';
import { watchForStall } from '../ports/stall';

/** How long a stream may pause after wrong bytes before the verdict is given without the rest. */
export const STALL_MS = { first: 1000, all: 2000 };
/** How long the diagnosis of a single fault may wait for a stream that trickles. */
const LOOK_AHEAD_MS = 4000;

export interface JudgeOptions {
  all: boolean;
  /** What a function source is given. */
  sourceOptions: object;
  isForCallback?: boolean;
  response?: ErrorResponse;
}

export interface JudgeListener {
  /** More bytes are welcome, after `write()` gave false. */
  ready(): void;
  /** Called once. `failure` is left out if the stream was right; it is boxed, as any value can be thrown. */
  verdict(failure?: { error: unknown }): void;
}

/** Feeds received bytes to an inspection, and sees to it that a verdict comes. */
export class Judge {
  /** Settles once the source is closed after the verdict, with any error of its own in that. */
  sourceClosed: Promise<void> = Promise.resolve();
  readonly #recipe: Recipe;
  readonly #options: JudgeOptions;
  readonly #listener: JudgeListener;
  readonly #inspection: Inspection;
  readonly #steps: Steps<void>;
  #timers: Cancel[] = [];
  #state: 'idle' | 'running' | 'waiting' | 'over' = 'idle';

  constructor(recipe: Recipe, options: JudgeOptions, listener: JudgeListener) {
    this.#recipe = recipe;
    this.#options = options;
    this.#listener = listener;
    this.#inspection = new Inspection(recipe, options.sourceOptions, options.all);
    this.#steps = this.#inspection.run();
  }

  /** How many bytes it has been given. */
  get bytes(): number {
    return this.#inspection.received.end;
  }

  /** Gives false while an async source catches up. The caller may reuse the chunk at once. */
  write(chunk: Buffer): boolean {
    if (this.#state === 'over') return true;
    const { received } = this.#inspection;
    received.append(chunk);
    this.#advance();
    if (!this.#isOver()) received.makeRoom();
    return this.#state !== 'waiting';
  }

  end(): void {
    this.#inspection.received.state = 'ended';
    this.#advance();
  }

  /** The stream has failed. Wrong bytes that came first are still the verdict, with this as cause. */
  fail(error: unknown): void {
    this.#cutShort();
    this.#conclude({ error });
  }

  /** Ends with this error, whatever was found. */
  abort(error: unknown): void {
    this.#deliver({ error });
  }

  #advance(): void {
    if (this.#state !== 'idle') return;
    const failure = this.#step();
    if (failure !== 'paused') this.#conclude(failure);
    else if (this.#inspection.findings.length > 0 && this.#timers.length === 0) this.#startTimers();
  }

  #step(): 'paused' | { error: unknown } | undefined {
    this.#state = 'running';
    try {
      const { done, value: pending } = this.#steps.next();
      if (done) return undefined;
      if (!this.#isOver()) this.#state = pending ? 'waiting' : 'idle';
      pending?.then(
        () => this.#wake(),
        (error: unknown) => this.#conclude({ error }),
      );
      return 'paused';
    } catch (error) {
      return { error };
    }
  }

  #wake(): void {
    if (this.#isOver()) return;
    this.#state = 'idle';
    this.#advance();
    if (this.#state === 'idle') this.#listener.ready();
  }

  #startTimers(): void {
    if (this.#isOver()) return;
    const { all } = this.#options;
    const giveUp = (): void => {
      this.#cutShort();
      this.#conclude();
    };
    this.#timers = [watchForStall(all ? STALL_MS.all : STALL_MS.first, () => this.bytes, giveUp)];
    if (!all) this.#timers.push(after(LOOK_AHEAD_MS, giveUp));
  }

  /** Lets the inspection make what it can of the bytes that it has. */
  #cutShort(): void {
    const { received } = this.#inspection;
    if (received.state === 'open') received.state = 'cut';
    if (this.#state === 'idle') this.#step();
  }

  #conclude(failure?: { error: unknown }): void {
    if (this.#isOver()) return;
    if (this.#inspection.findings.length === 0) return this.#deliver(failure);
    const error = new StreamMismatchError(this.#inspection.diagnosis(), this.#recipe, {
      isForCallback: this.#options.isForCallback ?? false,
      response: this.#options.response,
      ...(failure && { cause: failure.error }),
    });
    this.#deliver({ error });
  }

  #deliver(failure?: { error: unknown }): void {
    if (this.#isOver()) return;
    this.#state = 'over';
    for (const cancel of this.#timers) cancel();
    this.sourceClosed = Promise.resolve(this.#inspection.cursor.close?.());
    this.sourceClosed.catch(ignore);
    this.#listener.verdict(failure);
  }

  #isOver(): boolean {
    return this.#state === 'over';
  }
}
