import { codedError, invalidType } from '../options/errors';
import { formatNumber } from '../options/show';
import { parseSize, type Size } from '../options/size';
import { type Condition, ScriptedStream } from './condition';
import { Input, type Script } from './script';

/** Passes exactly `offset` bytes, then fails with `error`, or one coded `ERR_INJECTED_FAILURE`. */
export function failAt(offset: Size, error?: Error): Condition {
  const end = parseSize('offset', offset);
  if (error !== undefined && (typeof error !== 'object' || error === null)) {
    throw invalidType('error', error, 'an Error');
  }
  const message = `failAt() failed on purpose at offset ${formatNumber(end)}`;
  return new ScriptedStream(
    passThenFail(end, error ?? codedError('ERR_INJECTED_FAILURE', message)),
  );
}

function* passThenFail(end: number, error: Error): Script {
  yield* new Input().passUntil(end, 'failAt()');
  throw error;
}
