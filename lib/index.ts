export * from './check';
export { RandStream, type RandStreamMode, type RandStreamOptions } from './compat/rand-stream';
export { StreamGenerator } from './compat/stream-generator';
export * from './conditions';
export * from './fixture';
export type { Excerpt, Fault, FaultKind } from './mismatch/fault';
export { StreamMismatchError } from './mismatch/mismatch-error';
export type { Size } from './options/size';
export { ByteGenerator, IntegerGenerator, LimitedGenerator } from './sources/adapters';
export * from './stages';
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
export { limit } from './streams/limit';
export type { AnyReadable } from './ports/port';
export type { Stage } from './ports/stage';
export { StreamLimiter } from './streams/stream-limiter';
export { roundTrip, type RoundTripOptions } from './verify/round-trip';
export type { VerifyOptions, VerifyResult } from './verify/run';
export { verify } from './verify/verify';
