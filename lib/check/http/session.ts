// Makes the runs of a call on a route or a client, and removes their folders.
import { createHash } from 'node:crypto';
import { openSandboxes } from '#platform/sandbox';
import { now } from '#platform/timers';
import { isFinding, noVerdict, type Verdict } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import type { Settings } from '../model/settings';
import { HTTP_MS, LATE_MS } from '../running/limits';
import { Session } from '../running/session';
import { StorePace, TELLING_SIZE } from '../store/pace';
import { isExpensive } from './fault';
import { Folders } from './folders';
import { type HttpGround, HttpRun } from './run';

/** The folder of a smaller run stays until the call ends, since code may go back to its files. */
const MAX_KEPT = 2 ** 24;
/** The time of a small run is mostly latency, so only a bigger run than this is judged by it. */
const MAX_UNSCALED = 2 ** 26;
/** Code gets so many times as long as its plain runs have needed. */
const SLACK = 3;

export const NOT_WAITED_OUT = 'a run stood still, and after an earlier wait it was not waited out';

export class HttpSession extends Session {
  /** Set for code that runs in another process. */
  isRemote = false;
  readonly #pace = new StorePace();
  readonly #folders = new Folders();
  readonly #moreSandboxes = openSandboxes();
  /** The time of the latest small plain run. The first may have had code to load. */
  #plainMs: number | undefined;
  #hasWaitedInVain = false;
  #isLeaving = false;

  constructor(private readonly settings: Settings) {
    super(settings);
  }

  /** One run. A plain one, in which the checker never pauses, shows how slow the code is. */
  async visit(
    check: string,
    plan: Plan,
    script: (run: HttpRun) => Promise<Verdict | void>,
    isPlain = false,
  ): Promise<Verdict> {
    const bytes = lengthOf(plan);
    const folders: string[] = [];
    const isBrief = this.#hasWaitedInVain;
    const terms: HttpGround = {
      ...this.#patienceFor(bytes),
      idleMs: this.isRemote ? this.#pace.idleMs / 2 : undefined,
      firstSeed: seedOf(check, plan, this.settings.seed),
      newFolder: () => folders[folders.push(this.#folders.make()) - 1],
      newSandbox: (onEscape) => this.#moreSandboxes.create(onEscape),
    };
    const start = now();
    const run = this.begin((ground) => new HttpRun(ground, terms));
    const verdict = await run.play(() => script(run));
    const ms = now() - start;
    if (bytes > MAX_KEPT) await Promise.all(folders.map((one) => this.#folders.remove(one)));
    this.throwIfAborted();
    if (!isFinding(verdict)) {
      if (isPlain) this.#pace.noteTransfer(bytes, ms);
      if (isPlain && bytes < TELLING_SIZE) this.#plainMs = ms;
      return verdict;
    }
    this.#hasWaitedInVain ||= isExpensive(verdict);
    const isUnsure = isBrief && verdict.kind === 'stuck' && (run.wasBusy || this.isRemote);
    return isUnsure ? noVerdict(NOT_WAITED_OUT) : verdict;
  }

  override async settle(): Promise<void> {
    const deadline = now() + LATE_MS.timer;
    do await super.settle();
    while (now() < deadline && this.#moreSandboxes.hasWorkDue(LATE_MS.timer));
  }

  override throwIfAborted(): void {
    if (!this.#isLeaving) super.throwIfAborted();
  }

  /** Ends the session. After an abort too, it first outlasts what the runs may still throw. */
  async leave(hasSettled: boolean): Promise<void> {
    this.#isLeaving = true;
    try {
      if (!hasSettled) await this.settle();
      await this.#folders.removeAll();
    } finally {
      this.#moreSandboxes.close();
      this.close();
    }
  }

  #patienceFor(bytes: number): Pick<HttpGround, 'hang' | 'release'> {
    const { timeout, isTimeoutDefault } = this.settings;
    const isKnown = isTimeoutDefault && !this.isRemote && this.#plainMs !== undefined;
    const usual = Math.ceil(SLACK * (this.#plainMs ?? 0));
    const wait = (ms: number, least: number): number => {
      const wanted = this.#hasWaitedInVain ? HTTP_MS.again : isKnown ? ms : timeout;
      return Math.max(Math.min(wanted, timeout), least);
    };
    // Code that has read a big body may work on it for long, and show nothing of that.
    const isScaled = this.#pace.isKnown || bytes > MAX_UNSCALED;
    const forSize = Math.max(usual, isScaled ? this.#pace.patienceFor(bytes) : 0);
    return {
      hang: { idle: wait(HTTP_MS.idleHang, forSize), busy: wait(timeout, forSize) },
      release: { idle: wait(HTTP_MS.release, usual), busy: wait(HTTP_MS.releaseByTimer, usual) },
    };
  }
}

/** Each run has bytes of its own, so that what an earlier one has left cannot pass for them. */
function seedOf(check: string, { sizes, linkSizes, variant, count }: Plan, seed: number): number {
  const text = JSON.stringify([seed, check, sizes, linkSizes, variant, count]);
  return createHash('sha256').update(text).digest().readUIntBE(0, 6);
}
