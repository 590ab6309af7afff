// Other people's errors, as text for a report.
import { brief } from '../../mismatch/value-difference';
import { printable, shorten, show } from '../../options/show';

const SHOWN = { length: 300, lastLines: 12 };

/** The name, the code and the first line of the message. */
export function describeError(error: unknown): string {
  return linesOf(error)[0];
}

/** The further lines of a message. The last are kept, since a traceback ends with what matters. */
export function restOfError(error: unknown): string | undefined {
  const rest = linesOf(error).slice(1);
  const shown = rest.length > SHOWN.lastLines ? ['...', ...rest.slice(-SHOWN.lastLines)] : rest;
  return shown.map((line) => `| ${line}`).join('\n') || undefined;
}

function linesOf(error: unknown): string[] {
  if (typeof error !== 'object' || error === null) return [show(error)];
  const { name = 'Error', message, code } = error as Record<string, unknown>;
  if (typeof message !== 'string') return [brief(error)];
  const text = `${String(name)}${typeof code === 'string' ? ` [${code}]` : ''}: ${message}`;
  const lines = text.split(/\r?\n/).filter((line) => line.trim());
  return lines.map((line) => printable(shorten(line, SHOWN.length)));
}
