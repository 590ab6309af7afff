import type { Sandbox } from '#platform/sandbox';
import { after, type Cancel, nextTurn, turn } from '#platform/timers';
import type { Buffer } from '#stream';
import { formatCount, formatNumber } from '../../options/show';
import { Chain, type ChainListener } from '../../ports/chain';
import { openStage } from '../../ports/open';
import { ignore, type StagePort } from '../../ports/port';
import { watchForStall } from '../../ports/stall';
import type { Finding } from '../search/check';
import { errorFinding, escapeFinding } from '../model/findings';
import { watchAfterEnd } from './stage-state';

const IDLE_TURNS = 32;

/** What a script may take over. */
export type Hooks = Pick<ChainListener, 'link' | 'data' | 'fail'> & {
  done: () => void;
  /** Anything that changes while the run gets on. */
  progress: () => unknown;
  describeStall: () => string;
};

/** One life of the stages. It ends once, whatever they do, and every wait ends with it. */
export class Run {
  readonly stages: unknown[] = [];
  readonly chain = new Chain({
    link: (chunk, from) => (this.#events++, this.hooks.link(chunk, from)),
    data: (chunk) => this.hooks.data(chunk),
    end: ignore,
    drain: (index) => index === 0 && this.#wakeWriter(),
    done: (index) => this.#onStageDone(index),
    fail: (error, index) => this.hooks.fail(error, index),
  });
  readonly hooks: Hooks = {
    link: (chunk) => chunk,
    data: ignore,
    fail: (error, stage) => this.finish(errorFinding(this.nameOf(stage), error)),
    done: () => this.#complete(),
    progress: ignore,
    describeStall: () => this.#describeStall(),
  };
  /** Gives what went wrong, if anything did. */
  readonly over: Promise<Finding | undefined>;
  isOver = false;
  /** Whether errors after the verdict count. They do not if we cut the run short. */
  countsLateErrors = false;
  chunksWritten = 0;
  bytesWritten = 0;
  #events = 0;
  #wakeWriter = ignore;
  #settle: (trouble?: Finding) => void = ignore;
  readonly #cancels = new Set<Cancel>();
  /** Time that the checker itself lets pass is no hang. */
  #ownWaits = 0;

  /** `onLate` hears what goes wrong after the verdict. */
  constructor(
    readonly sandbox: Sandbox,
    private readonly timeout: number,
    private readonly onLate: (finding: Finding) => void,
  ) {
    this.over = new Promise((resolve) => (this.#settle = resolve));
  }

  /** The last stage, which starts paused. */
  get output(): StagePort {
    return this.chain.links[this.stages.length - 1].port;
  }

  /** Whether the first stage has asked the writer to wait. */
  get isBlocked(): boolean {
    return this.chain.links.at(0)?.isFull === true;
  }

  get hasAnyOutputEnded(): boolean {
    return this.chain.links.some((link) => link.isOutputEnded);
  }

  /** What a report calls a stage. */
  nameOf(index: number): string {
    return this.stages.length === 1 ? 'the stream' : `stage ${index + 1}`;
  }

  watchForHang(): void {
    if (this.isOver) return;
    const { timeout } = this;
    const progress = (): unknown => (this.#ownWaits > 0 ? NaN : this.#progress());
    const stopWatching = watchForStall(timeout, progress, () => {
      const hang = `it hangs (no progress for ${formatNumber(timeout)} ms)`;
      this.finish({ kind: 'stuck', problem: `${hang}: ${this.hooks.describeStall()}` });
    });
    this.#cancels.add(stopWatching);
  }

  /** Opens the stages and plays a script on them, in the sandbox. Throws if a stage is none. */
  start(script: () => Promise<void>): Promise<Finding | undefined> {
    const { chain, stages, sandbox } = this;
    if (this.isOver) return this.over;
    return sandbox.run(async () => {
      try {
        for (const [index, stage] of stages.entries()) {
          const name = stages.length === 1 ? 'the stage' : this.nameOf(index);
          chain.add((listener) => openStage(stage, name, listener));
        }
        chain.start();
        await script();
      } catch (error) {
        this.finish();
        throw error;
      }
      return this.over;
    });
  }

  #progress(): string {
    return `${this.#events} ${this.chain.backlog()} ${String(this.hooks.progress())}`;
  }

  write(chunk: Buffer): void {
    this.#events++;
    this.chunksWritten++;
    this.bytesWritten += chunk.length;
    this.chain.write(chunk);
  }

  end(): void {
    this.#events++;
    this.chain.end();
  }

  drained(): Promise<void> {
    return this.#wait((wake) => (this.isBlocked ? (this.#wakeWriter = wake) : wake()));
  }

  /** 0 is one turn of the event loop. */
  sleep(ms: number): Promise<void> {
    // A turn comes by itself, and this is the hot path: under async hooks, each promise is dear.
    if (ms === 0 && !this.isOver) return turn();
    return this.#wait((wake) => {
      this.#ownWaits++;
      this.later(ms, () => (this.#ownWaits--, wake()));
    });
  }

  /** Waits for `ms` without progress, or for `until`, which must not outlast the run. */
  async quiet(ms: number, until: Promise<unknown> = this.over): Promise<void> {
    let cancel = ignore;
    const stall = new Promise<void>((wake) => {
      cancel = watchForStall(ms, () => this.#progress(), wake);
    });
    this.#ownWaits++;
    await Promise.race([stall, until]);
    this.#ownWaits--;
    cancel();
  }

  /** As `quiet`, but stages that have started no timer and no I/O get only a few idle turns. */
  async rest(ms: number): Promise<void> {
    for (let idleTurns = 0; this.sandbox.waits?.size === 0 && !this.isOver;) {
      const before = this.#progress();
      await turn();
      idleTurns = this.#progress() === before ? idleTurns + 1 : 0;
      if (idleTurns === IDLE_TURNS) return;
    }
    await this.quiet(ms);
  }

  later(ms: number, callback: () => void): void {
    if (this.isOver) return;
    const fire = (): void => {
      this.#cancels.delete(cancel);
      callback();
    };
    const cancel = ms === 0 ? nextTurn(fire) : after(ms, fire);
    this.#cancels.add(cancel);
  }

  /** For an error that no stream has caught. */
  escape(error: unknown): void {
    if (!this.isOver) this.finish(escapeFinding(error));
    else if (this.countsLateErrors) this.onLate(escapeFinding(error));
  }

  finish(trouble?: Finding): void {
    if (this.isOver) return;
    this.isOver = true;
    for (const cancel of this.#cancels) cancel();
    this.#cancels.clear();
    if (!this.chain.isDone) this.sandbox.abandon();
    this.sandbox.run(() => this.chain.release());
    this.#settle(trouble);
  }

  #onStageDone(index: number): void {
    const { links } = this.chain;
    // A stage that stops early, as `head` does, leaves those before it unfinished.
    if (!links[index].isInputEnded) for (const link of links.slice(0, index)) link.isDone = true;
    if (this.chain.isDone) this.hooks.done();
  }

  #complete(): void {
    this.countsLateErrors = true;
    const report = (finding: Finding): void =>
      this.isOver ? this.onLate(finding) : this.finish(finding);
    this.stages.forEach((stage, index) => {
      if (!this.chain.links[index].isOutputEnded) return;
      const name = this.nameOf(index);
      watchAfterEnd(stage, {
        push: () => report({ kind: 'error', problem: `${name} pushed a chunk after its end` }),
        error: (error) => report(errorFinding(`after its end, ${name}`, error)),
      });
    });
    // A turn later, so that an error that follows the end is still heard.
    this.later(0, () => this.finish());
  }

  #wait(begin: (wake: () => void) => unknown): Promise<void> {
    if (this.isOver) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#cancels.delete(wake);
        resolve();
      };
      this.#cancels.add(wake);
      begin(wake);
    });
  }

  #describeStall(): string {
    const { links } = this.chain;
    if (links.length === 0) return 'the promise of makeStages never settled';
    const written = `${formatCount(this.bytesWritten, 'byte')} in ${formatCount(this.chunksWritten, 'chunk')}`;
    if (!links[0].isInputEnded) {
      return `after ${written}, write() gave false and no more input was ever asked for`;
    }
    const index = Math.max(
      links.findIndex((link) => !link.isDone),
      0,
    );
    const never = links[index].isOutputEnded ? 'finished or closed' : 'ended its output';
    return `after ${written} and end(), ${this.nameOf(index)} never ${never}`;
  }
}
