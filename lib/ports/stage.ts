// What a stage can be, and the contract of the adapters behind `stage.from*`.
import type { GeneratorStage, NodeStyleDuplex, StageListener, StagePort, StreamPair } from './port';

/** Shared, so that two copies of the package mix. */
export const ADAPTER: unique symbol = Symbol.for('streamproof.adapter');

/** The form in which stream code is written. Each but `duplex` has an adapter. */
export type Shape = 'duplex' | 'function' | 'parser' | 'sink' | 'command';

/** What whoever opens a stage knows about its run. */
export interface StageContext {
  /** The length of the stage's input in bytes, where it is known. */
  size?: number;
  /** Whether the checker runs it, which wants each chunk to arrive by itself. */
  isUnderCheck?: boolean;
}

export interface Adapter {
  readonly shape: Shape;
  /** Starts one life of the stage. `name` is what error messages call it. */
  open(listener: StageListener, name: string, context: StageContext): StagePort;
}

/** What each `stage.from*` gives. */
export interface AdaptedStage {
  readonly [ADAPTER]: Adapter;
}

/** A Node duplex, a `{ readable, writable }` pair, an async generator function or a `stage.from*`. */
export type Stage = NodeStyleDuplex | StreamPair | GeneratorStage | AdaptedStage;

export function adapterOf(stage: unknown): Adapter | undefined {
  return (stage as Partial<AdaptedStage> | null | undefined)?.[ADAPTER];
}
