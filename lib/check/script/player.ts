// Plays a script on a run, and gives what came of it. It judges nothing.
import { now } from '#platform/timers';
import { codedError } from '../../options/errors';
import type { Reaction } from '../../ports/port';
import type { SourceHandle, StageContext } from '../../ports/stage';
import { MAKES } from '../../stages/source-makes';
import type { Finding, Stall } from '../model/finding';
import { Output } from '../model/output';
import type { Destroy, Script, Step } from '../model/script';
import { gateBefore, type Inlet } from '../running/gate';
import { HANG_MS } from '../running/limits';
import type { Observer, StageRun } from '../running/stage-run';
import { preferPulling } from '../running/stage-state';
import { outputModeOf, streamOf } from './describe-stages';
import { inRealPipeline, keepsBounds, pauseAfter, resultReader, startReading } from './readers';
import { type Corkable, entryOf, type Target } from './steps';
import { type Input, linkSupplyOf, type Supply, supplyOf } from './supply';

export interface Outcome {
  readonly output: Output;
  readonly trouble: Finding | undefined;
  /** Whether a stage ended its output before the input had ended, as `head` does. */
  readonly stoppedEarly: boolean;
  /** Whether the output ended before a late reader had come. */
  readonly endedUnread?: boolean;
  /** For a script that got as far as to destroy the stages: how each took it, unless it was done. */
  readonly reactions?: readonly (Reaction | undefined)[];
}

export interface PlayOptions extends Omit<Observer, 'data' | 'fail' | 'done' | 'stall'> {
  /** Output beyond this size is no progress. */
  expectedSize?: number;
  /** An output that this one should equal, which saves copying its values. */
  like?: Output;
  /** Whether the input may be refused, so that what a stage throws after its error still counts. */
  mayRefuse?: boolean;
  /** Called before each write, with the very chunk that the stage gets. */
  beforeWrite?(chunk: unknown, index: number): void;
  onOutput?(chunk: unknown, copy: unknown): void;
  /** Called when the script is about to destroy a source. With false, it is left as it is. */
  beforeSourceFault?(source: SourceHandle): boolean;
}

export function injectedFailure(): Error {
  return codedError('ERR_INJECTED_FAILURE', 'the source failed on purpose');
}

export function play(
  run: StageRun,
  script: Script,
  input: Input,
  options: PlayOptions = {},
): Promise<Outcome> {
  return new Playing(run, script, input, options).outcome();
}

class Playing {
  readonly #output: Output;
  readonly #deadline = now() + HANG_MS.endlessOutput;
  #progress = 0;
  #writes = 0;
  #isPaused = false;
  #stoppedEarly = true;
  #endedUnread = false;
  #onData: Destroy | undefined;
  /** Set once the stages have been destroyed. */
  #reactions: (Reaction | undefined)[] | undefined;
  #unanswered = new Set<number>();

  constructor(
    private readonly run: StageRun,
    private readonly script: Script,
    private readonly input: Input,
    private readonly options: PlayOptions,
  ) {
    this.#output = new Output(options.like);
  }

  async outcome(): Promise<Outcome> {
    const { run, script } = this;
    const { reader, aim, steps } = script;
    const output = this.#output;
    if (reader === 'pulling' && !run.isOver) preferPulling(run.stages.at(-1));
    if (reader === 'pipeline' && !run.isOver) run.stages = [inRealPipeline(run.stages)];
    this.#endedUnread = reader === 'late';

    const trouble = await run.start(this.#observer(), () => {
      startReading(reader, run, () => {
        this.#endedUnread &&= run.chain.links.at(-1)?.isOutputEnded === true;
        run.output.resume();
      });
      return this.#playSteps(aim?.lead ?? steps, run, 0, supplyOf(this.input));
    });
    if (run.parts.length > 0) output.mode = outputModeOf(run, output);
    output.areBoundsLost = !keepsBounds(reader) && (output.mode === 'bytes' || reader === 'byob');
    const [stoppedEarly, endedUnread] = [this.#stoppedEarly, this.#endedUnread];
    return { output, trouble, stoppedEarly, endedUnread, reactions: this.#reactions };
  }

  #observer(): Observer {
    const { run, options } = this;
    const { aim, steps, upTo = options.upTo } = this.script;
    const gate =
      aim &&
      gateBefore(run, aim.index, (held, inlet) =>
        this.#playSteps(steps, inlet, aim.index, linkSupplyOf(held)),
      );
    const { from, stopsSpins, link, bodies, notesWakes } = options;
    // Spelled out, because a spread that is added to takes longer than all the rest of a short run.
    return {
      from,
      stopsSpins,
      link,
      bodies,
      notesWakes,
      upTo,
      open: gate
        ? (open, listener, index) =>
            gate.open((heard) => options.open?.(open, heard, index) ?? open(heard), listener, index)
        : options.open?.bind(options),
      context: (index) => this.#contextOf(index),
      progress: () => `${this.#progress} ${this.#writes} ${String(options.progress?.())}`,
      stall: () => this.#stall(),
      data: (chunk) => this.#take(chunk),
      // Stages that have been destroyed may fail or end as they like.
      fail: (error, index) => {
        if (this.#reactions) return;
        if (options.mayRefuse) run.countLateErrors();
        run.fail(error, index);
      },
      done: () => this.#reactions ?? run.complete(),
    };
  }

  #contextOf(index: number): StageContext {
    const { run, script, input } = this;
    const { reader, source, aim, readsBackLate } = script;
    const context: StageContext = Object.assign({}, this.options.context?.(index));
    if (reader === 'pipeline') context.takesValues = true;
    if (index === run.stages.length - 1)
      context.readResult = resultReader(reader, this.options.like?.size);
    if (readsBackLate) context.beforeReadBack = () => run.windDown();
    if (!source || index !== (aim?.index ?? 0)) return context;
    if (source === 'ended' || source === 'destroyed') context.sourceState = source;
    else context.prepareSource = (stream) => MAKES[source].apply(stream, input.length);
    return context;
  }

  #stall(): Partial<Stall> & { index?: number } {
    if (this.#reactions) return { awaited: 'close', index: [...this.#unanswered][0] };
    if (this.script.steps.at(-1)?.do === 'destroy' && this.script.upTo)
      return { awaited: 'result' };
    return { output: { count: this.#output.chunks.length, unit: 'chunk' } };
  }

  async #playSteps(
    steps: readonly Step[],
    inlet: Inlet,
    index: number,
    take: Supply,
  ): Promise<void> {
    const { run, options } = this;
    const isStopped = (): boolean => run.isOver || this.#reactions !== undefined;
    const target: Target = {
      run,
      inlet,
      take,
      isStopped,
      lastChunk: undefined,
      writable: () => Object(streamOf(run, index, 'writable')) as Corkable,
      beforeWrite: (chunk) => {
        target.lastChunk = chunk;
        options.beforeWrite?.(chunk, this.#writes);
        this.#writes++;
      },
      destroy: (step) => this.#destroy(step, index),
    };
    for (const step of steps) {
      if (isStopped()) return;
      if (step.do === 'end' && index === 0) this.#stoppedEarly = run.hasAnyOutputEnded;
      for (const wait of entryOf(step).play(step, target) ?? []) {
        await wait;
        if (isStopped()) return;
      }
    }
  }

  #take(chunk: unknown): void {
    const { run, options } = this;
    const output = this.#output;
    const { expectedSize } = options;
    if (expectedSize === undefined ? now() < this.#deadline : output.size <= expectedSize)
      this.#progress++;
    output.add(chunk);
    options.onOutput?.(chunk, output.chunks.at(-1));
    if (output.isOverLimit) return run.finish({ kind: 'stuck', code: 'output-limit' });
    if (this.#onData && !this.#reactions) void this.#stopStages(this.#onData.error);

    const wait = this.#isPaused ? undefined : pauseAfter(this.script.reader, output.chunks.length);
    if (!wait) return;
    this.#isPaused = true;
    run.output.pause();
    void wait.play(run).then(() => {
      this.#isPaused = false;
      run.output.resume();
    });
  }

  #destroy(step: Destroy, index: number): void {
    const { run, options } = this;
    const { source } = run.parts[index];
    if (step.onData) this.#onData = step;
    else if (step.side === 'stream') void this.#stopStages(step.error);
    else if (source && options.beforeSourceFault?.(source) !== false) {
      run.countLateErrors();
      source.destroy(step.error ? injectedFailure() : undefined);
    }
  }

  /** Stops every stage at once, as `pipeline()` does, and ends the run once all have answered. */
  async #stopStages(withError: boolean): Promise<void> {
    const { run } = this;
    const { chain } = run;
    const error = withError ? injectedFailure() : undefined;
    const reactions: (Reaction | undefined)[] = (this.#reactions = []);
    this.#unanswered = new Set(chain.links.keys());
    this.#stoppedEarly = run.hasAnyOutputEnded;
    run.wasDestroyed = true;
    run.countLateErrors();
    run.sandbox.abandon();
    const answers = chain.links.map(async ({ port, isDone }, index) => {
      reactions[index] = isDone ? undefined : await port.interrupt(error);
      this.#unanswered.delete(index);
    });
    chain.unlink();
    await Promise.all(answers).catch((thrown: unknown) => run.escape(thrown));
    await run.sleep(0);
    run.finish();
  }
}
