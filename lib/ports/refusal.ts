// The errors for what cannot be opened. Each says what to do instead.
import { type CodedError, codedError, invalidType } from '../options/errors';
import { hasMethod } from '../options/validate';
import { isIterable } from '../sources/iterators';

const STAGES = 'a Node duplex, a { readable, writable } pair or an async generator function';

export const FUNCTION_ADVICE = 'For a function that takes a stream, use stage.fromFunction(fn)';

export function alreadyUsed(name: string, advice = 'make a new one'): CodedError {
  const message = `${name} has already been used, and a stream works only once: ${advice}`;
  return codedError('ERR_STREAM_ALREADY_USED', message);
}

export function notAStage(name: string, value: unknown): CodedError {
  return advised(invalidType(name, value, STAGES), adviceFor(value));
}

export function advised(error: CodedError, advice: string | undefined): CodedError {
  if (!advice) return error;
  // A new error, because a stack trace repeats the message that its error was made with.
  const Type = error.constructor as ErrorConstructor;
  return Object.assign(new Type(`${error.message}. ${advice}`), { code: error.code });
}

function adviceFor(value: unknown): string | undefined {
  const has = (...methods: string[]): boolean => methods.some((name) => hasMethod(value, name));
  const { stdin, stdout, bodyUsed, writable } = Object(value) as Record<string, unknown>;
  const words = Array.isArray(value) ? (value as unknown[]) : [value];

  if (words.length > 0 && words.every((word) => typeof word === 'string')) {
    return 'For a program, use stage.fromCommand(command)';
  }
  if (Array.isArray(value)) return 'Put each stage straight into the one array of stages';
  if (stdin && stdout) return 'For a program, use stage.fromCommand(command), which starts it';
  if (has('getWriter') || (has('write') && has('on') && (has('pipe') || writable === true))) {
    return 'For a stream that is only written to, use stage.fromWritable(writable, readBack)';
  }
  if (has('write', 'feed')) {
    return 'For a parser, use stage.fromParser((emit, fail) => ({ write, end }))';
  }
  if (has('pipe', 'getReader', 'stream') || isIterable(value) || bodyUsed !== undefined) {
    return 'For a stream that is only read, use checkSource(makeReadable) or verify(readable, source)';
  }
  return has('then') ? 'Await it first' : undefined;
}
