import { Buffer } from '#stream';
import { type Choices, seededChoices } from '../../random/choices';
import { aimedCuts, range, tidy, whole } from '../inputs/cuts';
import { applyEdits, editValues } from '../inputs/edits';
import type { Comparison } from '../model/comparison';
import type { Finding, Standard } from '../model/finding';
import { type Content, type Output, sizeOf } from '../model/output';
import { hasOnlyCuts, lengthOf, type Plan } from '../model/plan';
import { lengthOfSample, type Sample } from '../model/sample';
import type { Settings } from '../model/settings';
import type { StageFacts } from '../model/stage-facts';
import { type Outcome, play, type PlayOptions } from '../running/play';
import type { StageRun } from '../running/stage-run';
import type { StageSession } from '../running/stage-session';
import { costOf, within } from './budget';
import type { AnyCheck, Failing, Unfit } from './check';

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
  readonly unfit?: Unfit;
  /**
   * What it holds output against. With either, it needs output that is repeatable. A difference from
   * `the plain run` counts only if that run still gives what it gave.
   */
  readonly compares?: 'the plain run' | 'its own runs';
  /** Whether it also runs on a derived input that the stages refuse. */
  readonly takesRefusedInput?: boolean;
  /** Offers smaller plans, before the cuts are shrunk. The last that `fails` is reported. */
  shrink?(failing: Failing<Subject>, fails: (plan: Plan) => Promise<boolean>): Promise<void>;
}

const SHORT_INPUT = 512;
/** An input is long if a plain run of it costs this many units. */
const LONG_RUN = 64;

/** The stages with one input, and what the plain runs have shown of them. It never changes. */
export class Subject {
  #aimedCuts: number[] | undefined;

  constructor(
    readonly session: StageSession,
    readonly settings: Settings,
    readonly sample: Sample,
    readonly facts: Facts = NO_FACTS,
  ) {}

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

  /** Whether its runs are so dear that each check gets only its best few. */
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

  /** The bytes that a plan writes. */
  inputOf(plan: Plan): Buffer {
    const { input, resize } = this.sample;
    if (plan.resized) return resize?.(lengthOf(plan)) ?? Buffer.alloc(lengthOf(plan), input);
    const edited = plan.edits ? applyEdits(input, plan.edits, this.settings.grow) : input;
    return edited.subarray(0, lengthOf(plan));
  }

  /** Buffers, or the values of an input that has those. */
  chunksOf(plan: Plan): readonly unknown[] {
    const { values } = this.sample;
    if (values) {
      const edited = editValues(values, plan.edits ?? []);
      return plan.sizes.map((_, index) => edited[index % edited.length]);
    }
    const input = this.inputOf(plan);
    let offset = 0;
    return plan.sizes.map((size) => input.subarray(offset, (offset += size)));
  }

  /** How the stages are opened for a plan, in any script. */
  openingFor(plan: Plan): Required<Pick<PlayOptions, 'context' | 'stopsSpins'>> {
    const { values } = this.sample;
    const first = {
      takesValues: !!values,
      size: values || plan.flood ? undefined : lengthOf(plan),
    };
    return {
      context: (index) => (index === 0 ? first : {}),
      stopsSpins: this.#isGuarded(plan),
    };
  }

  async play(plan: Plan, options?: PlayOptions, run?: StageRun): Promise<Outcome> {
    const { plain } = this.facts;
    const known = plain?.size ?? sumOfSizes(this.sample.expected);
    const scale = plan.resized || plan.edits ? lengthOf(plan) + 1 : 0;
    const dueSize = known && 2 * known * Math.ceil(scale / (this.length || 1) || 1) + scale;
    const chunks = this.chunksOf(plan);
    const all = {
      ...this.openingFor(plan),
      dueSize: dueSize === 0 ? scale : dueSize,
      like: plain,
      ...options,
    };
    return play(run ?? (await this.session.newRun()), plan, chunks, all);
  }

  /** How an outcome falls short of the plain run's. */
  judge({ output, trouble }: Outcome): Finding | undefined {
    const { plain, fault } = this.facts;
    if (plain) return trouble ?? this.compare(plain, output, this.#plainName);
    if (trouble) return trouble.kind === 'error' ? undefined : trouble;
    return { kind: 'conduct', code: 'not-refused', refusal: fault as Finding };
  }

  /** `name` completes "the output differs from". */
  compare(due: Output, output: Output, name: Standard): Finding | undefined {
    return this.facts.comparison?.between(due, output, name);
  }

  /** A guard against spins costs time on each write, so it goes to the runs that meet a spin first. */
  #isGuarded(plan: Plan): boolean {
    const { thorough, replayed } = this.settings;
    const { length } = plan.sizes;
    if (plan.edits || (replayed && this.length <= SHORT_INPUT)) return true;
    if (!thorough || !hasOnlyCuts(plan)) return false;
    const isUnprobed = this.facts.probeMs === 0;
    return isUnprobed || length <= 2 || (length === this.length && length <= SHORT_INPUT);
  }

  get #plainName(): Standard {
    return this.sample.values || this.settings.call === 'source' ? 'plain-run' : 'one-chunk';
  }
}

function sumOfSizes(content: Content | undefined): number | undefined {
  if (!content || Buffer.isBuffer(content)) return content?.length;
  return content.reduce((sum: number, chunk) => sum + sizeOf(chunk), 0);
}
