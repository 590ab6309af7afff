import { codedError, invalidValue } from '../../options/errors';
import { hasMethod } from '../../options/validate';
import type { Stage } from '../../ports/stage';
import { isPending } from '../../sources/recipe';
import { isOneShot } from '../../sources/source';
import { errorFinding } from '../model/finding';
import { Session, type SessionOptions } from './session';
import { StageRun } from './stage-run';
import { isClass } from './stage-state';

type Stages = Stage | readonly Stage[];

/** Gives one fresh stage, or several to pipe together, on every call. */
export type MakeStages = () => Stages | PromiseLike<Stages>;

/** The caller's factory, and what turns its result into stages. */
export interface Factory {
  /** The name of the argument. */
  readonly name: string;
  readonly make: () => unknown;
  toStages(made: unknown): readonly unknown[];
}

/** A session whose every run gets fresh stages. */
export class StageSession extends Session {
  /** The form in which the factory last gave its stages. */
  readonly given = { isPromise: false, isArray: false };
  readonly #features = new Set<string>();
  #lastMade: readonly unknown[] = [];

  constructor(
    private readonly factory: Factory,
    options: SessionOptions,
  ) {
    super(options);
  }

  /** The run is over already if the stages could not be made. */
  async newRun(timeout?: number): Promise<StageRun> {
    const { factory } = this;
    const run = this.begin((ground) => new StageRun(ground), timeout);
    let made: unknown;
    try {
      made = run.sandbox.run(factory.make);
      // Some streams have a `then` of their own.
      this.given.isPromise = isPending(made) && !hasMethod(made, 'pipe');
      if (this.given.isPromise) made = await Promise.race([made, run.over]);
    } catch (error) {
      run.finish(errorFinding(factory.name, error));
    }
    if (run.isOver) return run;
    this.given.isArray = Array.isArray(made);
    this.#refuseUsed(Array.isArray(made) ? made : [made]);
    run.stages = factory.toStages(made);
    return run;
  }

  /** Whether the call has yet to make a run with one of these features. */
  hasNew(features: readonly string[]): boolean {
    const known = this.#features.size;
    for (const feature of features) this.#features.add(feature);
    return this.#features.size > known;
  }

  #refuseUsed(made: readonly unknown[]): void {
    const streams = made.filter(isUsedOnce);
    if (
      streams.some((one, index) => this.#lastMade.includes(one) || streams.indexOf(one) < index)
    ) {
      const message = `${this.factory.name} gave the same stream twice: it must make a new one each time`;
      throw codedError('ERR_STREAM_ALREADY_USED', message);
    }
    this.#lastMade = streams;
  }
}

function isUsedOnce(value: unknown): boolean {
  return isOneShot(value) || typeof (Object(value) as { writable?: unknown }).writable === 'object';
}

export function stagesFactory(make: MakeStages, takesValues: boolean): Factory {
  return {
    name: 'makeStages',
    make,
    toStages(made) {
      const stages: readonly unknown[] = Array.isArray(made) ? [...(made as unknown[])] : [made];
      if (stages.length === 0) throw invalidValue("makeStages' result", made, 'at least one stage');
      // An encoder takes strings, and would turn each chunk of bytes into one by itself.
      const needsText = !takesValues && isClass(stages[0], 'TextEncoderStream');
      return needsText ? [new TextDecoderStream('utf-8', { ignoreBOM: true }), ...stages] : stages;
    },
  };
}
