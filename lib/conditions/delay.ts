import { now } from '#platform/timers';
import { validateNumber, validateOptions, MAX_DELAY_MS } from '../options/validate';
import { invalidType } from '../options/errors';
import { seededChoices } from '../random/choices';
import { type Condition, ScriptedStream } from './condition';
import { Input, type Script } from './script';

export interface DelayRange {
  /** 0 by default. */
  min?: number;
  max: number;
  seed?: number;
}

type NextDelay = (index: number, offset: number) => number;

/** Milliseconds, a function that gives them for each chunk, or a range to draw them from. */
export type Delay = number | NextDelay | DelayRange;

/** Holds each chunk back for a while. A delay of 0 is one turn of the event loop. */
export function delay(ms: Delay): Condition {
  return new ScriptedStream(holdEach(toNextDelay(ms)));
}

function* holdEach(nextDelay: NextDelay): Script {
  const input = new Input();
  for (let index = 0, bytes; (bytes = yield* input.take()); index++) {
    yield { waitUntil: now() + nextDelay(index, input.offset - bytes.length) };
    yield { send: bytes };
  }
}

function toNextDelay(ms: Delay): NextDelay {
  if (typeof ms === 'number') {
    validateNumber('ms', ms, 0, MAX_DELAY_MS);
    return () => ms;
  }
  if (typeof ms === 'function') {
    return (index, offset) => validateNumber('a delay', ms(index, offset), 0, MAX_DELAY_MS);
  }
  if (typeof ms !== 'object' || ms === null || Array.isArray(ms)) {
    throw invalidType('ms', ms, 'a number of milliseconds, a function or { min, max, seed }');
  }
  const options = validateOptions(ms, ['min', 'max', 'seed']);
  const min = validateNumber('min', options.min ?? 0, 0, MAX_DELAY_MS);
  const max = validateNumber('max', options.max, min, MAX_DELAY_MS);
  const choices = seededChoices(options.seed);
  return () => choices.real(min, max);
}
