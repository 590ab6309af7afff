export { checkRoundTrip, checkSource, checkTransform, type MakeReadable } from './check-stages';
export { checkStore, type CheckStoreOptions } from './store/check-store';
export type {
  CheckOptions,
  CheckProgress,
  CheckRoundTripOptions,
  CheckSourceOptions,
  CheckTransformOptions,
} from './options';
export {
  type CheckFailure,
  type CheckOutcome,
  type CheckResult,
  TransformCheckError,
} from './report/error';
export type { CheckName } from './report/names';
export type { MakeStages } from './running/stage-session';
export type { MakeStore } from './store/session';
export type { ByteRange, Store } from '../ports/store';
