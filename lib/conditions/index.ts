export type { Condition } from './condition';
export { type Damage, damage, type DamageKind } from './damage';
export { type Delay, delay, type DelayRange } from './delay';
export { failAt } from './fail-at';
export { type ChunkSizes, rechunk, type SizeRange } from './rechunk';
export { stallAt } from './stall-at';
export { throttle } from './throttle';
