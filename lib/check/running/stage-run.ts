import { Chain, type OpenPort } from '../../ports/chain';
import { discardStage, openStage } from '../../ports/open';
import { ignore, type StageListener, type StagePort } from '../../ports/port';
import { adapterOf, type StageContext, type StageParts } from '../../ports/stage';
import { escapeFinding, type Finding, type Stall } from '../model/finding';
import { isJoinable, sizeOf } from '../model/output';
import { openBypass } from './bypass';
import { type Bodies, type EntryHost, withBodiesRead } from './entry-port';
import { BODY_STUCK_MS } from './limits';
import { Run } from './run';
import { SpinGuard } from './spin-guard';
import { modeOf, watchAfterEnd } from './stage-state';

const UNHEARD = { data: ignore, end: ignore, fail: ignore, drain: ignore, done: ignore };

/** How a script wants the stages opened, and what it hears of them. All is optional. */
export interface Observer {
  /** Opens only so many stages. The last of those is then the one that is read. */
  upTo?: number;
  /** Leaves out the stages before this index: what is written passes them by. */
  from?: number;
  /** Whether a synchronous endless loop is stopped, which costs time on each call. */
  stopsSpins?: boolean;
  context?(index: number): StageContext;
  /** Comes between the chain and the stage at `index`. */
  open?(open: OpenPort, listener: StageListener, index: number): StagePort;
  /** A chunk goes from the stage at `from` to the next. Gives the chunk to pass on. */
  link?(this: void, chunk: unknown, from: number): unknown;
  data?(chunk: unknown): void;
  /** How the readables inside output values are read. */
  bodies?: Bodies;
  /** In place of `run.fail`. */
  fail?(error: unknown, index: number): void;
  /** In place of `run.complete`. */
  done?(): void;
  /** Whether to look if the stages go on when something outside the run wakes them. */
  notesWakes?: boolean;
  /** Anything that changes while the run gets on. */
  progress?(): unknown;
  /** What the script knows better about a hang. */
  stall?(): Partial<Stall> & { index?: number };
}

/** A run of stages that are piped together. */
export class StageRun extends Run {
  stages: readonly unknown[] = [];
  /** Whether a value in its output has held a readable. */
  hasBodies = false;
  /** Whether such a readable went on only once the next value was asked for. */
  hasReadAhead = false;
  /** Stages that the checker has destroyed may give an error even after their end. */
  wasDestroyed = false;
  /** What lies behind each stage that has an adapter. */
  readonly parts: StageParts[] = [];
  readonly chain = new Chain({
    link: (chunk, from) => {
      this.#events++;
      return this.#observer.link ? this.#observer.link(chunk, from) : chunk;
    },
    data: (chunk) => (this.#noteWake(), this.#observer.data?.(chunk)),
    end: ignore,
    drain: (index) => (this.#noteWake(), index === 0 && this.#wakeWriter()),
    done: (index) => this.#onStageDone(index),
    fail: (error, index) =>
      this.#observer.fail ? this.#observer.fail(error, index) : this.fail(error, index),
    threw: (error) => this.finish({ ...escapeFinding(error), hint: 'thrown' }),
  });
  #observer: Observer = {};
  #guard: SpinGuard | undefined;
  #chunksWritten = 0;
  #sizeWritten = 0;
  #events = 0;
  #hasValues = false;
  #wakeWriter = ignore;

  /** The last stage, which starts paused. */
  get output(): StagePort {
    return this.chain.links[this.chain.links.length - 1].port;
  }

  get chunksWritten(): number {
    return this.#chunksWritten;
  }

  /** In bytes. Any other value counts as 1. */
  get sizeWritten(): number {
    return this.#sizeWritten;
  }

  /** Whether the first stage has asked the writer to wait. */
  get isBlocked(): boolean {
    return this.chain.links.at(0)?.isFull === true;
  }

  get hasAnyOutputEnded(): boolean {
    return this.chain.links.some((link) => link.isOutputEnded);
  }

  /** The `stage` of a finding about the stage at `index`. */
  numberOf(index: number): number | undefined {
    return this.stages.length === 1 ? undefined : index + 1;
  }

  /** What a report calls a stage. */
  nameOf(index: number): string {
    return this.stages.length === 1 ? 'the stream' : `stage ${index + 1}`;
  }

  /** Opens the stages and plays a script on them, in the sandbox. Throws if a stage is none. */
  async start(observer: Observer, script: () => Promise<void>): Promise<Finding | undefined> {
    if (this.isOver) return this.over;
    this.#observer = observer;
    let thrown: { error: unknown } | undefined;
    const giveUp = (error: unknown): void => {
      thrown = { error };
      this.finish();
    };
    // The script is not waited for, because stopping a spin may stop it too.
    this.sandbox.run(() => {
      try {
        this.#openStages();
        script().catch(giveUp);
      } catch (error) {
        giveUp(error);
      }
    });
    const trouble = await this.over;
    if (thrown) throw thrown.error;
    for (const { port } of this.chain.links) if (port.gone) await port.gone;
    return trouble;
  }

  /** Turns the guard against spins off or on, in a run that has one. */
  guardSpins(isOn: boolean): void {
    if (this.#guard) this.#guard.isOn = isOn;
  }

  override sleep(ms: number): Promise<void> {
    const wait = super.sleep(ms);
    return this.#guard && !this.isOver ? this.#guard.after(wait) : wait;
  }

  write(chunk: unknown): void {
    this.#events++;
    this.#count(chunk);
    this.chain.write(chunk);
  }

  #count(chunk: unknown): void {
    this.#chunksWritten++;
    this.#hasValues ||= !isJoinable(chunk);
    this.#sizeWritten += sizeOf(chunk);
  }

  /** `chunk` is only for a stage that can take one with its end. */
  end(chunk?: unknown): void {
    this.#events++;
    if (chunk !== undefined) this.#count(chunk);
    this.chain.end(chunk);
  }

  drained(): Promise<void> {
    return this.wait((wake) => (this.isBlocked ? (this.#wakeWriter = wake) : wake()));
  }

  /** Ends the run with a stage's own error. */
  fail(error: unknown, index: number): void {
    this.finish({ kind: 'error', code: 'error', stage: this.numberOf(index), cause: error });
  }

  /** Ends the run well, and goes on listening for what its stages should not do any more. */
  complete(): void {
    this.countLateErrors();
    this.chain.links.forEach(({ isOutputEnded }, index) => {
      if (!isOutputEnded) return;
      watchAfterEnd(this.parts[index].result?.value ?? this.stages[index], {
        push: () => this.#reportLateOutput(index),
        error: (error) => this.#reportLateError(error, index),
      });
    });
    // A turn later, so that an error that follows the end is still heard.
    this.later(0, () => this.finish());
  }

  protected progress(): string {
    return `${this.#events} ${this.chain.backlog()} ${String(this.#observer.progress?.())}`;
  }

  protected release(): void {
    if (!this.chain.isDone) this.sandbox.abandon();
    this.chain.release();
  }

  protected hangFinding(ms: number): Finding {
    const { links } = this.chain;
    const first = Math.max(
      links.findIndex((link) => !link.isDone),
      0,
    );
    const written = {
      size: this.#sizeWritten,
      chunks: this.#chunksWritten,
      areValues: this.#hasValues,
    };
    const { index = first, ...known } = this.#observer.stall?.() ?? {};
    const stall = { awaited: this.#awaited(first), written, ...known };
    return { kind: 'stuck', code: 'hang', ms, stall, stage: this.numberOf(index) };
  }

  #openStages(): void {
    const observer = this.#observer;
    const { limits } = this.ground;
    if (observer.stopsSpins || limits.mustGuard) this.#guard = new SpinGuard(this, limits);
    for (const [index, stage] of this.stages.entries()) {
      const name = this.stages.length === 1 ? 'the stage' : this.nameOf(index);
      const isBypassed = index < (observer.from ?? 0);
      if (isBypassed) {
        this.parts[index] = {};
        this.chain.add(openBypass);
      }
      if (isBypassed || index >= (observer.upTo ?? Infinity)) {
        // A sink has its stream before it is opened.
        if (adapterOf(stage)?.shape === 'sink') openStage(stage, name, UNHEARD).release();
        else discardStage(stage);
        continue;
      }
      const context: StageContext = {
        isUnderCheck: true,
        isDownstream: index > (observer.from ?? 0),
        onLateError: (error) => this.#reportLateError(error, index),
        parts: (this.parts[index] = {}),
        onLateOutput: () => this.#reportLateOutput(index),
        ...observer.context?.(index),
      };
      const openBare: OpenPort = (listener) => {
        const port = openStage(stage, name, listener, context);
        return this.#guard?.guardStage(port, stage) ?? port;
      };
      const isLast = index + 1 === (observer.upTo ?? this.stages.length);
      const isRead = isLast && modeOf(stage, 'readable') !== 'bytes';
      const open = isRead ? withBodiesRead(openBare, this.#entryHost(stage)) : openBare;
      this.chain.add((listener) => observer.open?.(open, listener, index) ?? open(listener));
    }
    if (this.isOver) this.chain.release();
    else this.chain.start();
  }

  #entryHost(stage: unknown): EntryHost {
    const hasInputLeft = (): boolean => this.isBlocked || this.chain.links[0].isInputEnded;
    const progress = (): unknown => (hasInputLeft() ? this.progress() : NaN);
    return {
      bodies: this.#observer.bodies,
      takesTurns: adapterOf(stage)?.shape !== 'parser',
      moved: () => void (this.#events++, (this.hasBodies = true)),
      readAhead: () => void (this.hasReadAhead = true),
      overflowed: () => this.finish({ kind: 'stuck', code: 'output-limit' }),
      whenStuck: (callback) => {
        const ms = BODY_STUCK_MS[this.sandbox.waits?.size === 0 ? 'neverWaits' : 'waits'];
        return this.watchAside(ms, progress, callback);
      },
    };
  }

  #reportLateError(error: unknown, index: number): void {
    if (this.wasDestroyed) return;
    this.report({ kind: 'error', code: 'late-error', stage: this.numberOf(index), cause: error });
  }

  #reportLateOutput(index: number): void {
    this.report({ kind: 'error', code: 'late-output', stage: this.numberOf(index) });
  }

  #noteWake(): void {
    if (this.#observer.notesWakes) this.sandbox.noteWake();
  }

  #onStageDone(index: number): void {
    const { links } = this.chain;
    this.#noteWake();
    // A stage that stops early, as `head` does, leaves those before it unfinished.
    if (!links[index].isInputEnded) for (const link of links.slice(0, index)) link.isDone = true;
    if (!this.chain.isDone) return;
    if (this.#observer.done) this.#observer.done();
    else this.complete();
  }

  #awaited(index: number): Stall['awaited'] {
    const { links } = this.chain;
    if (links.length === 0) return 'factory';
    if (adapterOf(this.stages[0])?.shape === 'source') return 'source';
    if (!links[0].isInputEnded) return 'drain';
    return links[index].isOutputEnded ? 'finish' : 'output';
  }
}
