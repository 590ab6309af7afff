// The checker's three words:
//   A plan is plain data that says how one run goes, and expands to its script (model/plan.ts).
//   A run is one life of the code under test, in a sandbox, under one plan (running/run.ts).
//   A subject is that code with one input, and what its plain runs have shown (search/subject.ts).
// A check makes plans for a subject, and judges the run of each.
import type { Finding, Verdict } from '../model/finding';
import type { Plan } from '../model/plan';

/** The runs to try, simplest first, or the reason why there are none. */
export type Plans = Iterable<Plan> | AsyncIterable<Plan> | string;

/** What a check may use of the search so far. */
export interface Search {
  /** The shrunk plans that have failed other checks on this subject. */
  readonly failed: readonly Plan[];
  /** How many runs the check has made, and when it began, on all subjects. */
  readonly progress: { readonly runs: number; readonly start?: number };
  /** Says what a pass leaves uncovered. */
  note(this: void, text: string, finding?: Finding): void;
  /** Lifts the limit on the check's time, for long runs that the caller has asked for. */
  takeTime(): void;
}

/** A check of any kind of subject. It declares all that the loop needs to know. */
export interface AnyCheck<Subject, Name extends string = string> {
  readonly name: Name;
  /**
   * Naming a check turns it on whatever this says. `first` is made even if it is left out, since
   * the others stand on it. `round-trip` is `default` in a round trip and `thorough` elsewhere.
   */
  readonly when: 'first' | 'default' | 'round-trip' | 'thorough' | 'claim';
  /** Checks that may leave shared state in disorder come later. The default is 0. */
  readonly lateness?: number;
  /** Whether the cuts matter, so that a failing plan is shrunk and its chunks are shown. */
  readonly hasChunks?: boolean;
  plans(subject: Subject, search: Search): Plans | Promise<Plans>;
  attempt(plan: Plan, subject: Subject): Promise<Verdict>;
  /** Phrases for the parts of a plan that only this check knows. */
  describe?(plan: Plan): string[];
}

/** A plan of a check, for a subject. */
export interface Attempt<Subject> {
  readonly check: AnyCheck<Subject>;
  readonly subject: Subject;
  readonly plan: Plan;
}

export interface Failing<Subject> extends Attempt<Subject> {
  readonly finding: Finding;
}
