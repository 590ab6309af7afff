// The waits of a script that drives connections: for a condition, for a while, and for rest.
import { type Cancel, now } from '#platform/timers';
import { MAX_DELAY_MS } from '../../options/validate';
import { ignore } from '../../ports/port';
import type { Finding } from '../model/finding';
import { HTTP_MS } from '../running/limits';
import { Run, type RunGround } from '../running/run';
import type { Awaited } from './fault';

/** How long a run waits in vain, with nothing of the code's pending and with something. */
interface WaitLimit {
  readonly idle: number;
  readonly busy: number;
}

export interface Waits {
  readonly hang: WaitLimit;
  readonly release: WaitLimit;
  /** For code in another process, of which nothing can be seen. */
  readonly idleMs?: number;
}

interface Waiter {
  isMet(): boolean;
  wake(): void;
  awaited?: () => Awaited;
}

/** A minute by default. */
const ENDLESS_TIMEOUTS = 15;

export abstract class WaitingRun extends Run {
  /** Whether it hung while the code still had something pending. */
  wasBusy = false;
  readonly #waiters = new Set<Waiter>();
  readonly #gauges: (() => number)[] = [];
  #stopWatching: Cancel = ignore;
  #events = 0;

  constructor(
    ground: RunGround,
    private readonly waits: Waits,
  ) {
    super(ground);
  }

  /** For what shows progress and yet may never end. */
  get longestMs(): number {
    return Math.min(ENDLESS_TIMEOUTS * this.waits.hang.busy, MAX_DELAY_MS);
  }

  /** Says that something has happened: the run has got on, and waits look at their conditions. */
  readonly notify = (): void => {
    this.#events++;
    for (const waiter of this.#waiters) if (waiter.isMet()) waiter.wake();
  };

  /** A number whose every change counts as progress. */
  watch(gauge: () => number): void {
    this.#gauges.push(gauge);
  }

  /** Waits until `isMet` after a `notify`. With no progress meanwhile, the run hangs. */
  until(isMet: () => boolean, awaited: () => Awaited): Promise<void> {
    return new Promise((resolve) => {
      if (this.isOver) return;
      if (isMet()) return resolve();
      const waiter = { isMet, awaited, wake: () => (this.#waiters.delete(waiter), resolve()) };
      this.#waiters.add(waiter);
    });
  }

  /** Whether `isMet` within a short wait. */
  soon(isMet: () => boolean): Promise<boolean> {
    return this.#within({ idle: HTTP_MS.soon, busy: HTTP_MS.soon }, isMet);
  }

  /** Whether `isMet` within the time that code has to tidy up. */
  eventually(isMet: () => boolean): Promise<boolean> {
    return this.#within(this.waits.release, isMet);
  }

  /** Waits until the code has done all that it can with what it was given. */
  async idle({ waitsForTimers = false } = {}): Promise<void> {
    const deadline = now() + HTTP_MS.mostToIdle;
    for (let before = ''; !this.isOver && now() < deadline;) {
      const { file, timer } = this.sandbox.pending(HTTP_MS.shortTimer) ?? {};
      const state = file || (timer && waitsForTimers) ? '' : this.progress();
      if (state && state === before) return;
      before = state;
      await this.sleep(this.waits.idleMs ?? 1);
      await this.sleep(0);
    }
  }

  /** Only a wait in `until` can hang. */
  override watchForHang(): void {
    const { idle, busy } = this.waits.hang;
    const progress = (): unknown => (this.#awaited() ? this.progress() : NaN);
    // Stalls that follow one another with no progress between them add up.
    const watch = (ms: number, earlier = 0): void => {
      const seen = this.progress();
      const onStall = (): void => {
        const waited = ms + (seen === this.progress() ? earlier : 0);
        this.wasBusy = this.#isBusy(busy);
        const limit = this.wasBusy ? busy : idle;
        if (waited >= limit) this.finish(this.hangFinding(waited));
        else watch(Math.min(idle, limit - waited), waited);
      };
      if (!this.isOver) this.#stopWatching = this.watchAside(ms, progress, onStall);
    };
    watch(idle);
  }

  protected progress(): string {
    return [this.#events, ...this.#gauges.map((gauge) => gauge())].join();
  }

  protected hangFinding(ms: number): Finding {
    const awaited = this.#awaited()?.() ?? { on: 'connection' };
    return { kind: 'stuck', code: 'http-hang', ms, awaited };
  }

  protected release(): void {
    this.#stopWatching();
    if (this.#awaited()) this.sandbox.abandon();
    this.#waiters.clear();
  }

  #awaited(): (() => Awaited) | undefined {
    return [...this.#waiters].find(({ awaited }) => awaited)?.awaited;
  }

  #isBusy(ms: number): boolean {
    const pending = this.sandbox.pending(ms);
    return !pending || pending.file || pending.timer;
  }

  /** It counts its own pauses and not the clock, so a starved process is given its turns. */
  async #within({ idle, busy }: WaitLimit, isMet: () => boolean): Promise<boolean> {
    for (let waited = 0; !isMet();) {
      if (this.isOver) return new Promise(ignore);
      if (waited >= (this.#isBusy(busy) ? busy : idle)) return false;
      const gap = Math.ceil((waited + 1) / 4);
      const waiter: Waiter = { isMet, wake: ignore };
      this.#waiters.add(waiter);
      await this.wait((wake) => this.later(gap, (waiter.wake = wake)));
      this.#waiters.delete(waiter);
      waited += gap;
    }
    return true;
  }
}
