// The form in which a finding is put into words.
import type { FindingCode, FindingOf } from '../model/finding';

export interface Words {
  /** One sentence, with no full stop. */
  readonly problem: string;
  readonly detail?: string;
  /** The likely cause, and its cure. */
  readonly advice?: string;
  /** The error that the failure gives as its `cause`. */
  readonly cause?: unknown;
}

/** The sentences for some codes. A string is the problem alone. */
export type Wording<Code extends FindingCode = FindingCode> = {
  [One in Code]: (finding: FindingOf<One>) => Words | string;
};
