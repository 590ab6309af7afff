// The calls that work on streams. The entry loads them together, when one is first made.
export * from './conditions';
export { stage } from './stages';
export { limit } from './streams/limit';
export { roundTrip } from './verify/round-trip';
export { verify } from './verify/verify';
