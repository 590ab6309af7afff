import { getSystemErrorMap } from 'node:util';
import { codedError, type CodedError } from '../options/errors';
import { printable, show } from '../options/show';

export const EXIT = { pass: 0, fail: 1, error: 2 } as const;

export function usageError(message: string): CodedError {
  return codedError('ERR_CLI_USAGE', message);
}

export function codeOf(error: unknown): unknown {
  return (error as NodeJS.ErrnoException | null | undefined)?.code;
}

/** Words a system error as "cannot `action`: why", and keeps its code. Any other is left alone. */
export function ioError(action: string, error: unknown): unknown {
  const known = getSystemErrorMap().get((error as NodeJS.ErrnoException | undefined)?.errno ?? 0);
  if (!known) return error;
  const [code, reason] = known;
  return codedError(code, `cannot ${action}: ${reason} (${code})`, { cause: error });
}

export async function attempt<T>(action: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw ioError(action, error);
  }
}

/** The printable message of anything thrown, with no stack. */
export function describeError(error: unknown): string {
  const message = (error as Partial<Error> | null | undefined)?.message;
  return typeof message === 'string' ? printableLines(message) : show(error);
}

export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}
