// Classes and fixtures are loaded at once, and with them the timers, before a test can fake those.
// Each other call is loaded when it is first made.
import type * as Checker from './check';
import { TransformCheckError } from './check/report/error';
import { StreamMismatchError } from './mismatch/mismatch-error';
import { lazy, once } from './options/lazy';
import type * as Calls from './stream-calls';

export type * from './check';
export { RandStream, type RandStreamMode, type RandStreamOptions } from './compat/rand-stream';
export { StreamGenerator } from './compat/stream-generator';
export type * from './conditions';
export * from './fixture';
export type { Excerpt, Fault, FaultKind } from './mismatch/fault';
export type { Size } from './options/size';
export { ByteGenerator, IntegerGenerator, LimitedGenerator } from './sources/adapters';
export type * from './stages';
export type { Source } from './sources/source';
export {
  GeneratorReadStream,
  type GeneratorReadStreamOptions,
} from './streams/generator-read-stream';
export {
  GeneratorWriteStream,
  type GeneratorWriteStreamOptions,
  type VerdictCallback,
} from './streams/generator-write-stream';
export type { AnyReadable } from './ports/port';
export type { Stage } from './ports/stage';
export { StreamLimiter } from './streams/stream-limiter';
export type { RoundTripOptions } from './verify/round-trip';
export type { VerifyOptions, VerifyResult } from './verify/run';
export { StreamMismatchError, TransformCheckError };

const calls = once(() => require('./stream-calls') as typeof Calls);
const adapters = (): typeof Calls.stage => calls().stage;
const checker = once(() => {
  // Code under test may make one of these calls, and the loading would count as its work.
  calls();
  return require('./check') as typeof Checker;
});
const check = <Name extends keyof typeof Checker>(name: Name): (typeof Checker)[Name] =>
  lazy(checker, name, TransformCheckError);

export const checkTransform: typeof Checker.checkTransform = check('checkTransform');
export const checkRoundTrip: typeof Checker.checkRoundTrip = check('checkRoundTrip');
export const checkSource: typeof Checker.checkSource = check('checkSource');
export const checkStore: typeof Checker.checkStore = check('checkStore');

export const verify: typeof Calls.verify = lazy(calls, 'verify', StreamMismatchError);
export const roundTrip: typeof Calls.roundTrip = lazy(calls, 'roundTrip', StreamMismatchError);
export const limit: typeof Calls.limit = lazy(calls, 'limit');

export const damage: typeof Calls.damage = lazy(calls, 'damage');
export const delay: typeof Calls.delay = lazy(calls, 'delay');
export const failAt: typeof Calls.failAt = lazy(calls, 'failAt');
export const rechunk: typeof Calls.rechunk = lazy(calls, 'rechunk');
export const stallAt: typeof Calls.stallAt = lazy(calls, 'stallAt');
export const throttle: typeof Calls.throttle = lazy(calls, 'throttle');

/** The adapters that make a stage of stream code in another shape. */
export const stage: typeof Calls.stage = Object.freeze({
  fromFunction: lazy(adapters, 'fromFunction'),
  fromParser: lazy(adapters, 'fromParser'),
  fromWritable: lazy(adapters, 'fromWritable'),
  fromCommand: lazy(adapters, 'fromCommand'),
});
