import { openSandboxes } from '#platform/sandbox';
import { after, type Cancel, now } from '#platform/timers';
import { abortError } from '../../options/errors';
import { ignore } from '../../ports/port';
import type { Finding } from '../model/finding';
import type { Run, RunGround } from './run';
import { HANG_MS, LATE_MS } from './limits';

/** Whoever the next runs are made for. */
export interface RunOwner {
  readonly checkName?: string;
  onRun(): void;
  /** Hears what a run does after its verdict. */
  onLate(finding: Finding): void;
}

/** Makes the runs of one call, and outlasts them to catch what they throw late. */
export class Session {
  readonly #sandboxes = openSandboxes();
  readonly #signal: AbortSignal | undefined;
  #timeout: number;
  #owner: RunOwner = { onRun: ignore, onLate: ignore };
  #hasHung = false;
  #msOnFurtherHangs = 0;
  #running: Run[] = [];
  #unwatched: Run[] = [];
  #cancelWatching: Cancel | undefined;

  constructor({ timeout, signal }: { timeout: number; signal?: AbortSignal }) {
    this.#timeout = timeout;
    this.#signal = signal;
    signal?.addEventListener('abort', this.#stopRuns);
  }

  get timeout(): number {
    return this.#timeout;
  }

  /** Shorter once a hang has been seen, for runs in which one more would decide nothing. */
  get briefTimeout(): number {
    return this.#hasHung ? Math.min(this.#timeout, HANG_MS.again) : this.#timeout;
  }

  /** Whether the hangs after the first have taken so long that no more runs should be made. */
  get isTiredOfHangs(): boolean {
    return this.#msOnFurtherHangs > HANG_MS.allowance;
  }

  async briefly<T>(work: () => Promise<T>): Promise<T> {
    const timeout = this.#timeout;
    this.#timeout = this.briefTimeout;
    return work().finally(() => (this.#timeout = timeout));
  }

  workFor(owner: RunOwner): void {
    this.#owner = owner;
  }

  /** An abort cuts runs short, so this comes between any run and what is made of it. */
  throwIfAborted(): void {
    if (this.#signal?.aborted) throw abortError(this.#signal.reason);
  }

  /** Gives a run its sandbox, and watches it for a hang. */
  begin<R extends Run>(make: (ground: RunGround) => R, timeout = this.#timeout): R {
    const owner = this.#owner;
    this.throwIfAborted();
    owner.onRun();
    this.throwIfAborted();
    const sandbox = this.#sandboxes.create((error) => run.escape(error));
    const run = make({ sandbox, timeout, onLate: (finding) => owner.onLate(finding) });
    void run.over.then((trouble) => (this.#hasHung ||= trouble?.kind === 'stuck'));
    this.#running = [...this.#running.filter(({ isOver }) => !isOver), run];
    this.#watchSoon(run);
    return run;
  }

  /** Waits for the short timers and file operations that runs have left. */
  async settle(): Promise<void> {
    const deadline = now() + LATE_MS.timer;
    let isLastLook = false;
    while (!isLastLook) {
      isLastLook = now() > deadline || !this.#sandboxes.hasWorkDue(LATE_MS.timer);
      await new Promise<void>((resolve) => after(LATE_MS.grace, resolve));
      this.throwIfAborted();
    }
  }

  close(): void {
    this.#signal?.removeEventListener('abort', this.#stopRuns);
    this.#stopRuns();
    this.#cancelWatching?.();
    this.#sandboxes.close();
  }

  readonly #stopRuns = (): void => {
    for (const run of this.#running) run.finish();
  };

  /** Most runs are over in less time than it takes to set and cancel a timer, so they share one. */
  #watchSoon(run: Run): void {
    this.#unwatched = [...this.#unwatched.filter(({ isOver }) => !isOver), run];
    this.#cancelWatching ??= after(HANG_MS.watchDelay, () => {
      this.#cancelWatching = undefined;
      for (const waiting of this.#unwatched.splice(0)) waiting.watchForHang();
    });
  }
}
