// What a stage can be, and the contract of the adapters behind `stage.from*`.
import type { GeneratorStage, NodeStyleDuplex, StageListener, StagePort, StreamPair } from './port';
import type { Readable } from '#stream';

/** Shared, so that two copies of the package mix. */
export const ADAPTER: unique symbol = Symbol.for('streamproof.adapter');

/** The form in which stream code is written. Each but `duplex` has an adapter. */
export type Shape = 'duplex' | 'function' | 'parser' | 'sink' | 'source' | 'command';

/** The source that a stage was handed. */
export interface SourceHandle {
  /** Undefined for a Web stream. */
  readonly node?: Readable;
  /** Whether it was destroyed or cancelled. */
  readonly isReleased: boolean;
  /** Calls back once it is. Only the last callback is kept. */
  whenReleased(callback: () => void): void;
  /** With no error it closes early, which a Web stream cannot do. */
  destroy(error?: Error): void;
}

/** What lies behind an adapter, which notes each part here once it has it. */
export interface StageParts {
  source?: SourceHandle;
  writable?: unknown;
  /** Whether a parser is fed decoded strings. */
  takesText?: boolean;
  /** Boxed, because any value can be a result. */
  result?: { value: unknown; wasPromised: boolean };
}

/** What whoever opens a stage knows about its run, and asks of it. */
export interface StageContext {
  /** The length of the stage's input in bytes, where it is known. */
  size?: number;
  /** Whether the checker runs it, which wants each chunk to arrive by itself. */
  isUnderCheck?: boolean;
  /** Whether it will be written values instead of bytes. */
  takesValues?: boolean;
  /** Whether another stage writes to it, so that only its first chunk tells bytes from values. */
  isDownstream?: boolean;
  /** Hands a function a source that is over already. */
  sourceState?: 'ended' | 'destroyed';
  /** Changes the Node source of a function before the function gets it. */
  prepareSource?(source: Readable): void;
  parts?: StageParts;
  /** Gives a readable that reads a result in some other way. */
  readResult?(result: unknown): unknown;
  /** Holds back the reading of a sink that has finished. */
  beforeReadBack?(): Promise<void>;
  /** Hears of output that comes after the stage was released, and that nothing else would show. */
  onLateOutput?(): void;
  /** Hears of an error that comes after the stage was done, and that no stream of its own emits. */
  onLateError?(error: unknown): void;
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
