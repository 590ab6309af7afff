// How long the runs of one call may be silent. The whole timeout is waited out once at most: after
// that the call has its verdict, and further hangs only add to the report.
import { HANG_MS, SPIN_MS } from './limits';

/** The limits of one run, in milliseconds. */
export interface Limits {
  /** It hangs after this long without progress. */
  readonly hang: number;
  /** Or after this long, if nothing is left that could wake it. */
  readonly idle?: number;
  /** One call spins after this long. */
  readonly spin: number;
  /** Whether a spin has been seen, so that any run may meet it again. */
  readonly mustGuard: boolean;
  /** Whether `hang` was shortened because of an earlier hang, so that slow code may reach it. */
  readonly isShortened: boolean;
}

/** How many times slower than the plain runs a run may be, on a loaded machine and other input. */
const MARGIN = { hang: 4, trial: 20, spin: 50 };

export class Patience {
  /** Undefined until the plain runs have been made. */
  #usual: { ms: number; neverWaits: boolean } | undefined;
  #hasWaitedOut = false;
  #hasTrialHung = false;
  #isHangSure = false;
  #hasSpun = false;
  #msOnFurtherHangs = 0;

  constructor(
    readonly timeout: number,
    private readonly isTimeoutGiven: boolean,
  ) {}

  /** Whether a hang has been seen that fails the call. */
  get isHangSure(): boolean {
    return this.#isHangSure;
  }

  /** Whether the hangs after that one have taken so long that no more runs should be made. */
  get isSpent(): boolean {
    return this.#msOnFurtherHangs > HANG_MS.allowance;
  }

  /** For a run whose hang would be no finding. */
  get trialTimeout(): number {
    if (this.#hasTrialHung || this.#hasWaitedOut) return this.#shortTimeout;
    const usualMs = this.#usual?.ms ?? Infinity;
    return Math.min(this.timeout, Math.max(HANG_MS.trial, Math.ceil(MARGIN.trial * usualMs)));
  }

  /** Takes in what a plain run has shown. */
  learn(ms: number, neverWaits: boolean): void {
    const known = this.#usual ?? { ms, neverWaits };
    this.#usual = { ms: Math.max(known.ms, ms), neverWaits: known.neverWaits && neverWaits };
  }

  /** `timeout` is for a run that needs more or less time than the others. */
  limitsFor(timeout?: number): Limits {
    const isShortened = timeout === undefined && this.#hasWaitedOut;
    const hang = timeout ?? (isShortened ? this.#shortTimeout : this.timeout);
    const [usual, mustGuard] = [this.#usual, this.#hasSpun];
    if (!usual) return { hang, spin: Math.max(hang, HANG_MS.stages), mustGuard, isShortened };

    const isQuick = usual.neverWaits && !this.isTimeoutGiven && hang <= this.timeout;
    const firstSpin = Math.max(isQuick ? 0 : hang, SPIN_MS.least);
    const spin = Math.max(this.#isHangSure ? SPIN_MS.again : firstSpin, MARGIN.spin * usual.ms);
    const isSure = this.#isHangSure && usual.neverWaits;
    const idle = isSure ? HANG_MS.idle : isQuick ? HANG_MS.neverWaits : undefined;
    return { hang, idle, spin: Math.ceil(spin), mustGuard, isShortened };
  }

  /** For a run that got stuck under these limits, after `ms`. */
  noteHang({ hang }: Limits, ms: number): void {
    if (this.#isHangSure) this.#msOnFurtherHangs += ms;
    if (hang >= this.timeout) this.#hasWaitedOut = true;
    else this.#hasTrialHung = true;
  }

  noteSpin(): void {
    this.#hasSpun = true;
  }

  confirmHang(): void {
    this.#isHangSure = this.#hasWaitedOut = true;
  }

  /** Gives the next runs the whole timeout again, since the hang that was seen failed nothing. */
  startOver(): void {
    this.#hasWaitedOut = false;
  }

  get #shortTimeout(): number {
    const least = Math.max(HANG_MS.again, this.timeout / HANG_MS.againShare);
    return Math.ceil(Math.min(this.timeout, Math.max(least, MARGIN.hang * (this.#usual?.ms ?? 0))));
  }
}
