import { Buffer } from '#stream';
import { type Choices, seededChoices } from '../../random/choices';
import { aimedCuts, range, tidy, whole } from '../inputs/cuts';
import type { Code } from '../lines/module';
import type { Comparison } from '../model/comparison';
import { errorFinding, type Finding, type Standard } from '../model/finding';
import { type Content, Output, sizeOf } from '../model/output';
import { hasOnlyCuts, lengthOf, type Plan } from '../model/plan';
import { lengthOfSample, type Sample } from '../model/sample';
import { featuresOf, type Script } from '../model/script';
import type { Settings } from '../model/settings';
import type { StageFacts } from '../model/stage-facts';
import { type Outcome, play, type PlayOptions } from '../script/player';
import type { StageRun } from '../running/stage-run';
import type { StageSession } from '../running/stage-session';
import type { Ability } from '../script/shapes';
import { costOf, within } from './budget';
import type { AnyCheck, Failing } from './check';
import { PlanInputs } from './plan-inputs';
import type { Shrinker } from './shrinker';

/** What the plain runs of one input have shown. */
export interface Facts {
  /** The output of the input in one chunk. Undefined if that run failed. */
  readonly plain?: Output;
  readonly comparison?: Comparison;
  /** What is wrong with the plain runs. */
  readonly fault?: Finding;
  readonly stages: readonly StageFacts[];
  readonly isRepeatable: boolean;
  readonly stopsEarly: boolean;
  /** Whether a stage was seen to wait for I/O or a timer. */
  readonly waits?: boolean;
  readonly usesTimers?: boolean;
  /** Whether what `reference` gives is the one value of the output, and not all of them. */
  readonly isReferenceOneValue?: boolean;
  /** What `reference` threw for this input. */
  readonly referenceError?: Finding;
  /** What each budget is divided by. */
  readonly slowness: number;
  /** The time of the quickest plain run, and of the quickest in small chunks. */
  readonly plainMs: number;
  readonly probeMs: number;
}

export const NO_FACTS: Facts = {
  stages: [],
  isRepeatable: true,
  stopsEarly: false,
  slowness: 1,
  plainMs: Infinity,
  probeMs: 0,
};

/** A check of stages. */
export interface Check<Name extends string = string> extends AnyCheck<Subject, Name> {
  /** It is skipped, with the reason, for stages that lack one of these. */
  readonly needs?: readonly Ability[];
  /** With `encode`: whether it runs on the content, in place of the encoded input or as well. */
  readonly takes?: 'content' | 'both';
  /** Whether the stages may refuse its input with an error, whenever they go wrong in another way. */
  readonly givesBadInput?: boolean;
  /** Whether it goes on after a failure, to find others with another cause. */
  readonly goesOn?: boolean;
  /** Whether it reports output that follows a timer of the stages, whichever check has met that. */
  readonly ownsTimers?: boolean;
  /**
   * What it holds output against. With either, it needs output that is repeatable. A difference from
   * `the plain run` counts only if that run still gives what it gave.
   */
  readonly compares?: 'the plain run' | 'its own runs';
  /** Whether it also runs on a derived input that the stages refuse. */
  readonly takesRefusedInput?: boolean;
  /** Offers smaller plans, before the cuts are shrunk. */
  shrink?(shrinker: Shrinker<Subject>): Promise<void>;
  /** Whether a failure has the cause of one that is reported. By default, if its check has one with its symptom. */
  isKnown?(failing: Failing<Subject>, reported: readonly Failing<Subject>[]): boolean;
  /** The lines to paste. By default they are the script, and what its finding says must hold. */
  readonly lines?: (failing: Failing<Subject>) => Code;
}

const SHORT_INPUT = 512;
/** An input is long if a plain run of it costs this many units. */
const LONG_RUN = 64;

/** The stages with one input, and what the plain runs have shown of them. It never changes. */
export class Subject extends PlanInputs {
  #aimedCuts: number[] | undefined;
  #content: Subject | undefined;

  constructor(
    readonly session: StageSession,
    readonly settings: Settings,
    readonly sample: Sample,
    readonly facts: Facts = NO_FACTS,
  ) {
    super();
  }

  knowing(facts: Partial<Facts>): Subject {
    return new Subject(this.session, this.settings, this.sample, { ...this.facts, ...facts });
  }

  /** The same stages with another input, of which nothing is known yet. */
  withSample(sample: Sample): Subject {
    return new Subject(this.session, this.settings, sample);
  }

  /** In bytes, or in values. */
  get length(): number {
    return lengthOfSample(this.sample);
  }

  get plainPlan(): Plan {
    return { sizes: this.sample.values?.map(() => 1) ?? whole(this.length) };
  }

  /** Whether its runs are so expensive that each check gets only its best few. */
  get isLong(): boolean {
    return this.costOf(this.plainPlan) >= LONG_RUN;
  }

  /** Whether it is a derived input, and the stages answer it with an error of their own. */
  get isRefused(): boolean {
    return this.sample.origin !== undefined && this.facts.fault?.kind === 'error';
  }

  choices(): Choices {
    return seededChoices(this.settings.seed);
  }

  costOf(plan: Plan): number {
    const share = this.length === 0 ? 1 : lengthOf(plan) / this.length;
    return costOf(plan, (this.facts.plain?.chunks.length ?? 0) * share);
  }

  /** The first plans that `units` pay for, and at least `least`. Gives whether that was all. */
  afford(units: number, plans: Iterable<Plan>, least = 2): Generator<Plan, boolean> {
    const count = this.isLong ? 1 : Math.ceil(least * this.sample.share);
    return within(this.budget(units), plans, count, (plan) => this.costOf(plan));
  }

  budget(units: number): number {
    return (units * this.sample.share) / this.facts.slowness;
  }

  /** The cuts most likely to hurt, the best first. */
  aimedCuts(): number[] {
    const { input, focus = [] } = this.sample;
    const near = [0, -1, 1].flatMap((step) =>
      tidy(
        focus.map((at) => at + step),
        input.length,
      ),
    );
    return (this.#aimedCuts ??=
      near.length > 0 ? [...new Set(near)] : aimedCuts(input, this.choices()));
  }

  /** Every cut in order if `units` pay for that; otherwise the aimed ones first. */
  singleCuts(units: number): number[] {
    if (this.length > SHORT_INPUT * 16 || this.sample.focus) return this.aimedCuts();
    const all = range(1, this.length - 1);
    const fits = all.length * (0.375 + this.costOf(this.plainPlan)) <= this.budget(units);
    return fits ? all : [...new Set([...this.aimedCuts(), ...this.choices().shuffled(all)])];
  }

  /** With `encode`: the same stages, with the content as the input that plans change. */
  get content(): Subject | undefined {
    const { content } = this.sample;
    return (this.#content ??=
      content && this.withSample(content).knowing(this.facts).useEncoding(this.sample.input));
  }

  /** How the stages are opened for a plan, by the player or by a check's own loop. */
  openingFor(
    plan: Plan,
    script?: Script,
    length = lengthOf(plan),
  ): Required<Pick<PlayOptions, 'context' | 'stopsSpins'>> {
    const takesValues = this.writesValues;
    const first = { takesValues, size: takesValues || plan.flood ? undefined : length };
    return {
      context: (index) => (index === 0 ? first : {}),
      stopsSpins: this.#isGuarded(plan, script),
    };
  }

  async play(plan: Plan, options?: PlayOptions, given?: StageRun): Promise<Outcome> {
    const { sample, session } = this;
    if (sample.isContent) {
      const encoding = this.encoded(plan).then(
        () => undefined,
        (error: unknown) => errorFinding('encode', error),
      );
      const trouble = await (given?.during(encoding) ?? encoding);
      session.throwIfAborted();
      if (trouble) return (given?.finish(), { output: new Output(), trouble, stoppedEarly: false });
    }
    const input = this.givenFor(plan);
    const script = this.scriptOf(plan, input);
    const { context, stopsSpins } = this.openingFor(plan, script, input.length);
    const usual = {
      context,
      stopsSpins,
      expectedSize: this.#expectedSize(plan),
      like: this.facts.plain,
    };
    return play(given ?? (await session.newRun()), script, input, Object.assign(usual, options));
  }

  /** More output than this is no progress. */
  #expectedSize(plan: Plan): number | undefined {
    const known = this.facts.plain?.size ?? sumOfSizes(this.sample.expected);
    const scale = plan.resized || plan.edits ? lengthOf(plan) + 1 : 0;
    if (known === undefined || (this.sample.isContent && scale)) return undefined;
    return 2 * known * Math.ceil(scale / (this.length || 1) || 1) + scale;
  }

  /** How an outcome falls short of the plain run's. */
  judge({ output, trouble }: Outcome): Finding | undefined {
    const { plain, fault } = this.facts;
    const control = this.plainPlan;
    if (!plain) {
      if (trouble) return trouble.kind === 'error' ? undefined : { ...trouble, mayRefuse: true };
      return { kind: 'conduct', code: 'not-refused', refusal: fault as Finding, control };
    }
    const difference = !trouble && this.compare(plain, output, this.#plainName);
    return difference ? { ...difference, control } : trouble;
  }

  compare(expected: Output, output: Output, standard: Standard): Finding | undefined {
    return this.facts.comparison?.between(expected, output, standard);
  }

  /** A guard against spins costs time on each call, so it goes to the runs that meet a spin first. */
  #isGuarded(plan: Plan, script?: Script): boolean {
    const { thorough, replayed } = this.settings;
    const { variant, flood, company, moment, sourceFault, edits, steps, sizes } = plan;
    const sort = [
      variant ?? flood ?? company ?? moment ?? sourceFault ?? 'plain',
      `input ${this.length}`,
    ];
    if (this.session.hasNew(script ? featuresOf(script).concat(sort) : sort)) return true;
    if ((edits && !steps) || (replayed && this.length <= SHORT_INPUT)) return true;
    if (!thorough || !hasOnlyCuts(plan)) return false;
    return sizes.length <= 2 || (sizes.length === this.length && sizes.length <= SHORT_INPUT);
  }

  get #plainName(): Standard {
    return this.sample.values || this.settings.call === 'source' ? 'plain-run' : 'one-chunk';
  }
}

function sumOfSizes(content: Content | undefined): number | undefined {
  if (!content || Buffer.isBuffer(content)) return content?.length;
  return content.reduce((sum: number, chunk) => sum + sizeOf(chunk), 0);
}
