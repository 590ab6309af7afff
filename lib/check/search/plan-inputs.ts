// What a plan gives the stages: the sample with its edits, encoded if it is content, and its script.
import { Buffer } from '#stream';
import { NO_BYTES } from '../../sources/bytes';
import { encodeContent } from '../inputs/callbacks';
import { whole } from '../inputs/cuts';
import { applyEdits, editedSample, editValues } from '../inputs/edits';
import type { Edit } from '../model/edit';
import { lengthOf, type Plan } from '../model/plan';
import type { Sample } from '../model/sample';
import { type Script, sizesOf } from '../model/script';
import type { Settings } from '../model/settings';
import type { StageFacts } from '../model/stage-facts';
import { fittedTo, scriptOf } from '../script/expand';
import { whatIsLacking } from '../script/shapes';
import { type Input, supplyOf } from '../script/supply';

export abstract class PlanInputs {
  abstract readonly settings: Settings;
  abstract readonly sample: Sample;
  abstract readonly facts: { readonly stages: readonly StageFacts[] };
  readonly #encodings = new WeakMap<object, Buffer>();
  /** Plans that share their edits come one after another. */
  #lastEdited: { edits: readonly Edit[]; bytes: Buffer } | undefined;

  /** For content whose encoding is at hand. */
  protected useEncoding(bytes: Buffer): this {
    this.#encodings.set(this, bytes);
    return this;
  }

  /** Whether the stages are written values, and not bytes. */
  get writesValues(): boolean {
    return !!this.sample.values && !this.sample.isContent;
  }

  /** The same steps, for the input with these edits. */
  withEdits(plan: Plan, edits: readonly Edit[]): Plan {
    const edited = editedSample(this.sample, edits, this.settings.grow);
    const sizes = edited.values?.map(() => 1) ?? whole(edited.input.length);
    return { ...plan, sizes, edits: edits.length > 0 ? edits : undefined };
  }

  /** The bytes of a plan, before they are encoded. */
  inputOf(plan: Plan): Buffer {
    const { input, resize } = this.sample;
    if (plan.resized) return resize?.(lengthOf(plan)) ?? Buffer.alloc(lengthOf(plan), input);
    const { edits } = plan;
    if (edits && this.#lastEdited?.edits !== edits)
      this.#lastEdited = { edits, bytes: applyEdits(input, edits, this.settings.grow) };
    return ((edits && this.#lastEdited?.bytes) ?? input).subarray(0, lengthOf(plan));
  }

  /** The same for an input of values. */
  valuesOf(plan: Plan): readonly unknown[] | undefined {
    const { values } = this.sample;
    const edited = values && editValues(values, plan.edits ?? []);
    return edited && plan.sizes.map((_, index) => edited[index % edited.length]);
  }

  /** What the stages get. Content is encoded once for all the plans that share their `edits`. */
  async encoded(plan: Plan): Promise<Input> {
    const { sample, settings } = this;
    if (!sample.isContent || this.#encodings.has(this.#keyOf(plan))) return this.givenFor(plan);
    const content = { ...sample, input: this.inputOf(plan), values: this.valuesOf(plan) };
    const bytes = await encodeContent(settings, content);
    this.#encodings.set(this.#keyOf(plan), bytes);
    return bytes;
  }

  #keyOf(plan: Plan): object {
    return plan.edits ?? (plan.resized ? plan.sizes : this);
  }

  /** For content, only once it has been encoded. */
  protected givenFor(plan: Plan): Input {
    if (this.sample.isContent) return this.#encodings.get(this.#keyOf(plan)) ?? NO_BYTES;
    return this.valuesOf(plan) ?? this.inputOf(plan);
  }

  /** For content, only once the plan has been played. */
  scriptOf(plan: Plan, input = this.givenFor(plan)): Script {
    const { isContent, values } = this.sample;
    const fitted = isContent ? fittedTo(input.length, plan, !!values) : plan;
    const isNodeWritable =
      !!plan.steps && !whatIsLacking(['node writable'], this.facts.stages, this.sample);
    return scriptOf(fitted, { length: input.length, areValues: this.writesValues, isNodeWritable });
  }

  /** The chunks that a plan writes: Buffers, or values. */
  chunksOf(plan: Plan): readonly unknown[] {
    const isOwn = plan.steps || this.sample.isContent;
    const sizes = isOwn ? sizesOf(this.scriptOf(plan).steps) : plan.sizes;
    return [...supplyOf(this.givenFor(plan))(sizes)];
  }
}
