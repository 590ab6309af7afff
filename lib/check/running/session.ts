import { openSandboxes, type Sandbox } from '#platform/sandbox';
import { after, type Cancel, now } from '#platform/timers';
import { abortError } from '../../options/errors';
import { ignore } from '../../ports/port';
import type { Finding } from '../model/finding';
import { HANG_MS, LATE_MS } from './limits';
import { Patience } from './patience';
import type { Run, RunGround } from './run';

/** Whoever the next runs are made for. */
export interface RunOwner {
  onRun(): void;
  /** Hears what a run does after its verdict. */
  onLate(finding: Finding): void;
}

export interface SessionOptions {
  readonly timeout: number;
  /** Whether `timeout` is the default, which code that never waits need not be given. */
  readonly isTimeoutDefault?: boolean;
  readonly signal?: AbortSignal;
}

/** Makes the runs of one call, and outlasts them to catch what they throw late. */
export class Session {
  readonly patience: Patience;
  readonly #sandboxes = openSandboxes();
  readonly #signal: AbortSignal | undefined;
  readonly #running = new Set<Run>();
  readonly #unwatched = new Set<Run>();
  #owner: RunOwner = { onRun: ignore, onLate: ignore };
  #cancelWatching: Cancel | undefined;
  #onSandbox: (sandbox: Sandbox) => void = ignore;

  constructor({ timeout, isTimeoutDefault, signal }: SessionOptions) {
    this.patience = new Patience(timeout, !isTimeoutDefault);
    this.#signal = signal;
    signal?.addEventListener('abort', this.#stopRuns);
  }

  /** What a run gets that asks for nothing else. It is shorter once a hang has been waited out. */
  get timeout(): number {
    return this.patience.limitsFor().hang;
  }

  /** For a run whose hang would be no finding. */
  get briefTimeout(): number {
    return this.patience.trialTimeout;
  }

  /** Whether the hangs after the first have taken so long that no more runs should be made. */
  get isTiredOfHangs(): boolean {
    return this.patience.isSpent;
  }

  workFor(owner: RunOwner): void {
    this.#owner = owner;
  }

  /** An abort cuts runs short, so this comes between any run and what is made of it. */
  throwIfAborted(): void {
    if (this.#signal?.aborted) throw abortError(this.#signal.reason);
  }

  /** Gives a run its sandbox, and watches it for a hang. */
  begin<R extends Run>(make: (ground: RunGround) => R, timeout?: number): R {
    const owner = this.#owner;
    this.throwIfAborted();
    owner.onRun();
    this.throwIfAborted();
    const [limits, start] = [this.patience.limitsFor(timeout), now()];
    const run = make({
      sandbox: this.#sandboxes.create((error) => run.escape(error)),
      limits,
      onLate: (finding) => {
        if (finding.code === 'spin') this.patience.noteSpin();
        owner.onLate(finding);
      },
      onOver: (trouble) => {
        this.#running.delete(run);
        this.#unwatched.delete(run);
        if (trouble?.code === 'spin') this.patience.noteSpin();
        if (trouble?.kind === 'stuck') this.patience.noteHang(limits, now() - start);
      },
    });
    this.#onSandbox(run.sandbox);
    this.#running.add(run);
    if (this.patience.isHangSure) run.watchForHang();
    else this.#watchSoon(run);
    return run;
  }

  /** Shows `onSandbox` the sandbox of each run that `work` makes, before any code runs in it. */
  async withSandboxes<T>(
    onSandbox: (sandbox: Sandbox) => void,
    work: () => Promise<T>,
  ): Promise<T> {
    this.#onSandbox = onSandbox;
    return work().finally(() => (this.#onSandbox = ignore));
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

  #watchSoon(run: Run): void {
    this.#unwatched.add(run);
    this.#cancelWatching ??= run.sandbox.aside(() =>
      after(HANG_MS.watchDelay, () => {
        this.#cancelWatching = undefined;
        for (const waiting of this.#unwatched) waiting.watchForHang();
        this.#unwatched.clear();
      }),
    );
  }
}
