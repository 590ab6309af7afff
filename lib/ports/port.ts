// The one shape that every kind of readable and stage is adapted to.

/** A Node-style stream of any make: core, readable-stream, streamx, minipass or `through`. */
export interface NodeStyleReadable {
  on(...args: never[]): unknown;
  pipe(...args: never[]): unknown;
}

export interface NodeStyleDuplex extends NodeStyleReadable {
  write(chunk: never): unknown;
  end(): unknown;
}

// Web streams are typed by shape, so that both Node's and the DOM's declarations fit.
export interface WebReadable {
  getReader(): unknown;
}

export interface WebWritable {
  getWriter(): unknown;
}

export interface NodeStyleWritable {
  on(...args: never[]): unknown;
  write(chunk: never): unknown;
  end(): unknown;
}

/** Two streams that make one stage. Each half is a Web stream or a Node stream. */
export interface StreamPair {
  readable: WebReadable | NodeStyleReadable;
  writable: WebWritable | NodeStyleWritable;
}

/** A method's type, which lets a function annotate its input as Buffers or as anything narrower. */
export type GeneratorStage = {
  stage(input: AsyncIterable<Buffer>, options: { signal: AbortSignal }): AsyncIterable<unknown>;
}['stage'];

/** A Node or Web stream, an iterable or async iterable, a `Response`, a `Blob` or bytes. */
export type AnyReadable =
  | NodeStyleReadable
  | WebReadable
  | Iterable<unknown>
  | AsyncIterable<unknown>
  | { body: WebReadable | NodeStyleReadable | null; bodyUsed: boolean }
  | { stream(): WebReadable | NodeStyleReadable }
  | ArrayBufferView
  | ArrayBuffer;

/** Hears nothing while the port is being opened, and nothing after `release()`. */
export interface OutputListener {
  /** May still be called after `pause()`. The chunk may be reused once this returns unpaused. */
  data(chunk: unknown): void;
  /** Comes even while the port is paused, if the stream runs to its end by itself. */
  end(): void;
  /** Follows `end` once the stream has closed, so that it can no longer fail. */
  done?(): void;
  /** A readable that takes more milliseconds than this to close fails. By default, 10 seconds. */
  readonly closeLimit?: number;
  /** An error, unchanged, or a close that came before the end. May follow `end`. */
  fail(error: unknown): void;
}

export interface StageListener extends OutputListener {
  /** The stage wants input again, after `write()` gave false. */
  drain(): void;
  /** The output has ended and the stage has finished its work, so no error is due any more. */
  done(): void;
  /** A call into the stage threw, as would crash a pipe. Without this, the error goes to `fail`. */
  threw?(error: unknown): void;
}

/** Starts paused. */
export interface OutputPort {
  pause(): void;
  resume(): void;
  /** After the end of its output: whether it is known to be at work still, and so may yet fail. */
  isClosing?(): boolean;
  /** Stops and frees the stream, however far it got. Never throws. */
  release(): void;
}

export interface StagePort extends OutputPort {
  /** Gives false to ask for a pause until `drain`. A throw in the stage goes to `threw`. */
  write(chunk: unknown): boolean;
  /** Only a Node stream can be given a last chunk. */
  end(chunk?: unknown): void;
  /** How much written input still waits inside the stage, where it tells. */
  backlog(): number;
  /**
   * Stops the stage as `pipeline()` would: for an upstream error, or else because the reader has
   * gone. Resolves once it has stopped, which may need its output read. A throw is passed on.
   */
  interrupt(error?: Error): Promise<Reaction>;
  /** For a stage that holds a process: resolves after `release()`, once nothing of it is left. */
  readonly gone?: Promise<void>;
}

/** Whether an interrupted stage passed an error on. Some makes of stream need not tell. */
export type Reaction = 'failed' | 'quiet' | 'untold';

/** For promises whose outcome nobody needs once a stream is released. */
export function ignore(): void {}

/** Makes a call that stops a stream, and waits for it. Neither a throw nor a rejection gets out. */
export async function quietly(stop: () => unknown): Promise<void> {
  try {
    await stop();
  } catch {
    // The verdict is already in, and a failed clean-up must not replace it.
  }
}
