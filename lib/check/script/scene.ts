import type { Buffer } from '#stream';
import type { Comparison } from '../model/comparison';
import type { Output } from '../model/output';
import type { Plan } from '../model/plan';
import type { Sample } from '../model/sample';
import type { Script } from '../model/script';
import type { Settings } from '../model/settings';
import type { StageFacts } from '../model/stage-facts';

/** What the printer has to know of the stages and their input. */
export interface Scene {
  readonly sample: Sample;
  readonly settings: Settings;
  /** The form in which the factory gives its stages. */
  readonly session: { readonly given: { readonly isPromise: boolean; readonly isArray: boolean } };
  readonly facts: {
    readonly stages: readonly StageFacts[];
    readonly plain?: Output;
    readonly comparison?: Comparison;
    readonly waits?: boolean;
  };
  /** The input of a plan, before it is encoded. */
  inputOf(plan: Plan): Buffer;
  valuesOf(plan: Plan): readonly unknown[] | undefined;
  scriptOf(plan: Plan): Script;
}
