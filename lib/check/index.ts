export type { CheckName } from './check';
export { checkRoundTrip, checkTransform } from './check-stages';
export {
  type CheckFailure,
  type CheckOutcome,
  type CheckResult,
  TransformCheckError,
} from './error';
export type { CheckRoundTripOptions, CheckTransformOptions } from './options';
export type { MakeStages } from './session';
