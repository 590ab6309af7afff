export {
  arrayStream,
  type ArrayStreamOptions,
  circularArrayStream,
  type CircularArrayStreamOptions,
} from './array-stream';
export { constantStream, type ConstantStreamOptions } from './constant-stream';
export { inspectStream, type InspectStreamOptions } from './inspect-stream';
export { iteratorStream, type IteratorStreamOptions } from './iterator-stream';
export {
  minstdShuffleStream,
  type MinstdShuffleStreamOptions,
  randnStream,
  type RandnStreamOptions,
  type RandomStream,
  randuStream,
  type RanduStreamOptions,
} from './random-streams';
export type { ValueMismatchError } from '../mismatch/value-mismatch';
export { verifyValues, type VerifyValuesOptions } from './verify-values';
