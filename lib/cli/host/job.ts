// What the `check` command and the process that hosts the code under test tell each other.
import type { CheckTransformOptions } from '../../index';
import type { Shard } from '../../options/share';
import type { Step } from '../checking/progress';
import type { Verdict } from '../checking/verdict';

/** The host writes one line of JSON to it for each message. */
export const MESSAGE_FD = 3;
export const HEARTBEAT_MS = 250;

export type Subject = { module: string } | { commands: string[] };

export const FUNCTION_OPTIONS = ['encode', 'reference', 'normalize', 'grow'] as const;

/** Where each option that is a function is found: an export of the module, or `file#export`. */
export type FunctionTargets = Partial<Record<(typeof FUNCTION_OPTIONS)[number], string>>;

/** It goes to the host's standard input, as `v8.serialize` writes it. */
export interface Job {
  subject: Subject;
  functions: FunctionTargets;
  /** What only the command can ask of `explore`. */
  scope: { shard?: Shard; exploreMs?: number };
  isRoundTrip: boolean;
  options: Partial<CheckTransformOptions>;
}

export interface RunStart extends Step {
  replay: string;
}

export type Message =
  | { kind: 'heartbeat' }
  | ({ kind: 'run' } & RunStart)
  /** The module's function has given stages for the first time. */
  | { kind: 'made' }
  /** An error that no run has caused is about to end the host. */
  | { kind: 'stray'; message: string }
  | { kind: 'verdict'; verdict: Verdict }
  | { kind: 'error'; message: string };
