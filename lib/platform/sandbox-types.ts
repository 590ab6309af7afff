// What a sandbox offers on every platform.

/**
 * What code has waited for, beside the event loop's own turns. What is `shared` was made
 * outside the sandbox, such as a worker that all instances use.
 */
export type Wait = 'timer' | 'io' | 'shared';

/** What may still call back into a sandbox's code. */
export interface Pending {
  timer: boolean;
  file: boolean;
  /** Whether it has ever used a socket, zlib, a process or the like. Their work cannot be seen. */
  otherIo: boolean;
}

export type ResourceKind =
  'file' | 'socket' | 'server' | 'child process' | 'repeating timer' | 'zlib stream' | 'watcher';

/** Something that code has opened and not closed. */
export interface OpenResource {
  kind: ResourceKind;
  /** Such as a path, an address or a command. */
  what?: string;
  /** The file, line and column of the call that opened it. */
  where?: string;
  remotePort?: number;
}

export interface Sandbox {
  /** Undefined where the platform does not tell. */
  readonly waits?: ReadonlySet<Wait>;
  /** The first few Web streams that its code has written into, where the platform tells. */
  readonly webWritables?: readonly unknown[];
  /** Whatever `work` starts belongs to this sandbox. */
  run<T>(work: () => T): T;
  /** For the checker's own timers and I/O: what `work` starts is not counted as the code's. */
  aside<T>(work: () => T): T;
  /** Says that its code has just got on. If something from outside woke it, it waits for `shared`. */
  noteWake(): void;
  /** Says that its work was cut short, so that timers left running may not hold the process. */
  abandon(): void;
  /** From now on, a file operation calls back late whenever `isLate` says so. */
  delayFileCallbacks?(isLate: () => boolean): void;
  /**
   * Calls back once, right after the callback of the next of its timers to fire, and before the
   * promise jobs that follow. Only the last callback is kept. Gives the function that cancels it.
   */
  afterNextTimer(callback: () => void): () => void;
  /** With `ms`, only timers of at most that length count. Undefined where the platform does not tell. */
  pending(ms?: number): Pending | undefined;
  /** From now on, notes what its code opens. That costs time, so it is off at first. */
  trackResources(): void;
  /** What is open now. Undefined unless it is tracked, and where the platform does not tell. */
  openResources(): OpenResource[] | undefined;
  /** Closes what is open of that kind, so that a leak that was found cannot hold the process. */
  closeResources(kind: ResourceKind): void;
}

export interface Sandboxes {
  create(onEscape: (error: unknown) => void): Sandbox;
  /** Whether a file operation or a timer of at most `ms`, started in any of them, is still to end. */
  hasWorkDue(ms: number): boolean;
  close(): void;
}
