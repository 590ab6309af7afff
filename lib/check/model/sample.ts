import type { Buffer } from '#stream';
import type { Edit } from './edit';
import type { Content } from './output';
import type { SampleName } from './plan';

/** An input, and what the call says about it. */
export interface Sample {
  /** Empty if there are `values`, and for a source. */
  readonly input: Buffer;
  /** For stages that take objects. */
  readonly values?: readonly unknown[];
  readonly expected: Content | undefined;
  /** Whether the caller gave it as a string. */
  readonly isString?: boolean;
  /** Whether it is content, which the stages get through the caller's `encode`. */
  readonly isContent?: boolean;
  /** For what `encode` gave: the content. */
  readonly content?: Sample;
  /** Only for the inputs that the checker brings, and those made from them. */
  readonly name?: SampleName;
  /** Only for an input that was made from another. */
  readonly origin?: { readonly sample: Sample; readonly edits: readonly Edit[] };
  /** The offsets near which its runs are best spent. */
  readonly focus?: readonly number[];
  /** The checks that are left to the call's other inputs. */
  readonly leavesOut?: readonly string[];
  /** Its part of each budget. */
  readonly share: number;
  /** Makes an input of the same sort in any length, for round trips. */
  readonly resize?: (length: number) => Buffer;
}

/** The caller's own input, or the checker's, from which this one was made. */
export function rootOf(sample: Sample): Sample {
  return sample.origin?.sample ?? sample;
}

/** In bytes, or in values. */
export function lengthOfSample({ input, values }: Sample): number {
  return (values ?? input).length;
}
