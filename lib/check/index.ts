export type { CheckName } from './search/check';
export { checkRoundTrip, checkTransform } from './check-stages';
export {
  type CheckFailure,
  type CheckOutcome,
  type CheckResult,
  TransformCheckError,
} from './report/error';
export type { CheckRoundTripOptions, CheckTransformOptions } from './options';
export type { MakeStages } from './running/session';
