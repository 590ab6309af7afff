import { show } from './show';
import { spellOption } from './spelling';

export type CodedError = Error & { code: string };

/** An error with a stable `code`. */
export function codedError(code: string, message: string, options?: ErrorOptions): CodedError {
  return Object.assign(new Error(message, options), { code });
}

/** For an argument of the wrong type. `allowed` completes "`name` must be ...". */
export function invalidType(name: string, value: unknown, allowed: string): CodedError {
  const error = new TypeError(complaint(name, value, allowed));
  return Object.assign(error, { code: 'ERR_INVALID_ARG_TYPE' });
}

/** For an argument of the right type whose value is not allowed. */
export function invalidValue(name: string, value: unknown, allowed: string): CodedError {
  const error = new RangeError(complaint(name, value, allowed));
  return Object.assign(error, { code: 'ERR_INVALID_ARG_VALUE' });
}

/** The error that Node's own streams give for an aborted signal. */
export function abortError(cause?: unknown): CodedError {
  const error = codedError('ABORT_ERR', 'The operation was aborted', { cause });
  return Object.assign(error, { name: 'AbortError' });
}

function complaint(name: string, value: unknown, allowed: string): string {
  return `${spellOption(name)} must be ${allowed}; got ${show(value)}`;
}
