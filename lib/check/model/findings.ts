import { printable, shorten, show } from '../../options/show';
import type { Finding } from '../search/check';

const SHOWN_MESSAGE_LENGTH = 300;

export function errorFinding(who: string, error: unknown): Finding {
  return { kind: 'error', problem: `${who} failed with ${describeError(error)}`, cause: error };
}

export function escapeFinding(error: unknown): Finding {
  const problem = `an error was thrown outside the stream, where it would crash the process`;
  return { kind: 'escape', problem, detail: describeError(error), cause: error };
}

function describeError(error: unknown): string {
  const { name = 'Error', message, code } = Object(error) as Record<string, unknown>;
  if (typeof message !== 'string') return show(error);
  const text = `${String(name)}${typeof code === 'string' ? ` [${code}]` : ''}: ${message}`;
  return printable(shorten(text, SHOWN_MESSAGE_LENGTH));
}
