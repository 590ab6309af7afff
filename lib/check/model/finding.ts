import type { Buffer } from '#stream';
import { printable, shorten, show } from '../../options/show';

const SHOWN_MESSAGE_LENGTH = 300;

/** What went wrong in a run. */
export interface Finding {
  /** `stuck` is a hang or endless output, which is slow to run again. */
  readonly kind: 'difference' | 'error' | 'escape' | 'stuck' | 'conduct';
  /** One sentence, with no full stop. */
  readonly problem: string;
  readonly detail?: string;
  /** The likely cause and its cure, where the run itself is the evidence. */
  readonly advice?: string;
  readonly cause?: unknown;
  /** The chunks that matter, if those are not the ones that the plan writes. */
  readonly chunks?: readonly Buffer[];
  /** For a difference: the two sides, as they were compared. */
  readonly sides?: { readonly due: unknown; readonly actual: unknown };
  /** Whether the same cuts go wrong in a plain run too, so that they may be the whole cause. */
  readonly needsOnlyCuts?: boolean;
}

/** A run that shows nothing either way, and why. */
export interface NoVerdict {
  readonly kind: 'none';
  readonly reason: string;
}

/** A pass, with something that it leaves open. */
export interface NotedPass {
  readonly kind: 'noted';
  readonly note: string;
}

/** Undefined is a pass. */
export type Verdict = Finding | NoVerdict | NotedPass | undefined;

export function noVerdict(reason: string): NoVerdict {
  return { kind: 'none', reason };
}

export function passWithNote(note: string): NotedPass {
  return { kind: 'noted', note };
}

export function isFinding(verdict: Verdict): verdict is Finding {
  return verdict !== undefined && verdict.kind !== 'none' && verdict.kind !== 'noted';
}

/** Whether a stream refused its input in the proper way. */
export function isOwnError({ kind, cause, problem }: Finding): boolean {
  const { code } = Object(cause) as { code?: unknown };
  return (
    kind === 'error' && code !== 'ERR_STREAM_PUSH_AFTER_EOF' && !problem.endsWith('after its end')
  );
}

/** The same finding, with words before its problem. */
export function prefixed(words: string, finding: Finding): Finding {
  return { ...finding, problem: `${words} ${finding.problem}` };
}

export function errorFinding(who: string, error: unknown): Finding {
  return { kind: 'error', problem: `${who} failed with ${describeError(error)}`, cause: error };
}

export function escapeFinding(error: unknown): Finding {
  const problem = `an error was thrown outside the stream, where it would crash the process`;
  return { kind: 'escape', problem, detail: describeError(error), cause: error };
}

export function describeError(error: unknown): string {
  const { name = 'Error', message, code } = Object(error) as Record<string, unknown>;
  if (typeof message !== 'string') return show(error);
  const text = `${String(name)}${typeof code === 'string' ? ` [${code}]` : ''}: ${message}`;
  return printable(shorten(text, SHOWN_MESSAGE_LENGTH));
}
