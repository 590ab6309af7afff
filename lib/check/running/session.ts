import { openSandboxes } from '#platform/sandbox';
import { after, type Cancel, now } from '#platform/timers';
import { abortError } from '../../options/errors';
import { ignore } from '../../ports/port';
import type { Finding } from '../model/finding';
import type { Run, RunGround } from './run';

/** How long a timer of the code under test is waited for, in case it throws. */
const LATE_TIMER_MS = 1000;
const GRACE_MS = 10;
const BRIEF_MS = 200;
const WATCH_DELAY_MS = 20;

/** Whoever the next runs are made for. */
export interface RunOwner {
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
    return this.#hasHung ? Math.min(this.#timeout, BRIEF_MS) : this.#timeout;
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
    const deadline = now() + LATE_TIMER_MS;
    let isLastLook = false;
    while (!isLastLook) {
      isLastLook = now() > deadline || !this.#sandboxes.hasWorkDue(LATE_TIMER_MS);
      await new Promise<void>((resolve) => after(GRACE_MS, resolve));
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
    this.#cancelWatching ??= after(WATCH_DELAY_MS, () => {
      this.#cancelWatching = undefined;
      for (const waiting of this.#unwatched.splice(0)) waiting.watchForHang();
    });
  }
}
