import { now } from '#platform/timers';
import { Buffer } from '#stream';
import { type Choices, seededChoices } from '../../random/choices';
import { ignore } from '../../ports/port';
import { slownessByClock, slownessByKind, within } from './budget';
import type { CheckName, Finding } from './check';
import { aimedCuts, evenParts, range, whole } from '../inputs/cuts';
import { findDifference } from '../model/difference';
import { type Content, isJoinable, join, type Output, sizeOf } from '../model/output';
import { lengthOf, type Plan, type SampleName } from '../model/plan';
import { type Outcome, play, type PlayOptions } from '../running/play';
import type { Run } from '../running/run';
import type { Session } from '../running/session';

/** An input, and what the call says about it. */
export interface Sample {
  input: Buffer;
  expected: Content | undefined;
  /** Only for the inputs that the checker brings. */
  name?: SampleName;
  /** The checks that are left to the checker's other inputs. */
  leavesOut?: readonly CheckName[];
  /** Its part of each budget. */
  share: number;
  /** Makes an input of the same sort in any length, for round trips. */
  resize?: (length: number) => Buffer;
}

export interface Settings {
  seed: number;
  isRoundTrip: boolean;
  truncation: boolean;
}

const PROBE_CHUNKS = 16;
const PROBE_TRIES = 3;
const LONG_PROBE_MS = 300;
const SHORT_INPUT = 512;

/** The stages with one input, and what the plain runs have shown of them. */
export class Subject {
  /** The output of the plain run. */
  plain: Output | undefined;
  isRepeatable = true;
  stopsEarly = false;
  slowness = 1;
  probeMs = 0;
  /** The time of the quickest plain run. */
  plainMs = Infinity;
  /** Chunkings that failed, which the later checks try too. */
  readonly suspects: (readonly number[])[] = [];
  #aimedCuts: number[] | undefined;

  constructor(
    readonly session: Session,
    readonly sample: Sample,
    readonly settings: Settings,
  ) {}

  get length(): number {
    return this.sample.input.length;
  }

  get plainPlan(): Plan {
    return { sizes: whole(this.length) };
  }

  choices(): Choices {
    return seededChoices(this.settings.seed);
  }

  afford(units: number, plans: Iterable<Plan>, least = 2): Iterable<Plan> {
    return within(this.budget(units), plans, Math.ceil(least * this.sample.share));
  }

  budget(units: number): number {
    return (units * this.sample.share) / this.slowness;
  }

  aimedCuts(): number[] {
    return (this.#aimedCuts ??= aimedCuts(this.sample.input, this.choices()));
  }

  /** Every cut in order if `units` pay for that; otherwise the aimed ones first. */
  singleCuts(units: number): number[] {
    if (this.length > SHORT_INPUT * 16) return this.aimedCuts();
    const all = range(1, this.length - 1);
    const fits = all.length * (1.5 + this.length / 8192) <= this.budget(units);
    return fits ? all : [...new Set([...this.aimedCuts(), ...this.choices().shuffled(all)])];
  }

  inputOf(plan: Plan): Buffer {
    const { input, resize } = this.sample;
    if (!plan.resized) return input.subarray(0, lengthOf(plan));
    return resize?.(lengthOf(plan)) ?? Buffer.alloc(lengthOf(plan), input);
  }

  chunksOf(plan: Plan): Buffer[] {
    const input = this.inputOf(plan);
    let offset = 0;
    return plan.sizes.map((size) => input.subarray(offset, (offset += size)));
  }

  async play(plan: Plan, options?: PlayOptions, run?: Run): Promise<Outcome> {
    const known = this.plain?.size ?? sumOfSizes(this.sample.expected);
    const scale = plan.resized ? lengthOf(plan) + 1 : 0;
    const dueSize =
      known === undefined
        ? undefined
        : 2 * known * Math.ceil(scale / (this.length || 1) || 1) + scale;
    run ??= await this.session.newRun();
    return play(run, plan, this.chunksOf(plan), dueSize, options);
  }

  /** How slow the stages are, from the quickest of a few runs in small chunks. */
  async probe(): Promise<void> {
    const plan: Plan = { sizes: evenParts(PROBE_CHUNKS, this.length) };
    this.session.onLate = ignore;
    this.probeMs = Infinity;
    for (let tries = 0; tries < PROBE_TRIES; tries++) {
      const start = now();
      const run = await this.session.newRun();
      const { trouble, stoppedEarly } = await this.play(plan, {}, run);
      const isStuck = trouble?.kind === 'stuck';
      this.probeMs = Math.min(this.probeMs, isStuck ? 0 : now() - start);
      this.slowness = Math.max(
        slownessByKind(run.sandbox.waits),
        slownessByClock(plan, this.probeMs),
        slownessByClock(this.plainPlan, Math.min(this.plainMs, this.probeMs)),
      );
      this.stopsEarly = stoppedEarly && !trouble;
      if (isStuck || this.probeMs > LONG_PROBE_MS) break;
    }
  }

  /** How an outcome falls short of the plain run's, or of `expected` if none was made. */
  judge({ output, trouble }: Outcome): Finding | undefined {
    if (trouble) return trouble;
    if (!this.plain) return this.compareWithExpected(output);
    return this.compare(this.plain, output, 'that of the input in one chunk');
  }

  compareWithExpected(output: Output): Finding | undefined {
    const { expected } = this.sample;
    if (!expected) return undefined;
    const joined = this.#isJoined(output);
    const due = joined && !Buffer.isBuffer(expected) ? join(expected) : expected;
    const name = this.settings.isRoundTrip ? 'the input' : 'what is expected';
    return findDifference(due, output.content(joined), name);
  }

  /** `name` completes "the output differs from". */
  compare(due: Output, output: Output, name: string): Finding | undefined {
    const joined = this.#isJoined(this.plain ?? due);
    return findDifference(due.content(joined), output.content(joined), name);
  }

  /** Whether the bounds between output chunks carry no meaning. */
  #isJoined({ mode, chunks }: Output): boolean {
    const { expected } = this.sample;
    if (Buffer.isBuffer(expected)) return true;
    if (expected) return mode === 'bytes' && expected.every(isJoinable);
    if (!chunks.every(isJoinable)) return false;
    // One piece for one chunk: object mode is then only a way to carry bytes, as wrappers use it.
    return mode !== 'objects' || chunks.length === 1;
  }
}

function sumOfSizes(content: Content | undefined): number | undefined {
  if (!content || Buffer.isBuffer(content)) return content?.length;
  return content.reduce((sum: number, chunk) => sum + sizeOf(chunk), 0);
}
