// Every wait and time limit of the checker, in milliseconds, each with its reason.

/** When a run is taken to hang. */
export const HANG_MS = {
  /** Under the 5 s after which Vitest and Jest stop a test. */
  stages: 4000,
  /** Longer than for a stream, since a network may lose a packet or two. */
  network: 10_000,
  /** For code that has never waited for anything, unless the caller gave a timeout. */
  neverWaits: 500,
  /** For a run whose hang would be no finding, so that a mistake costs only coverage. */
  trial: 1000,
  /** Once the timeout has been waited out: this long, or the timeout divided by `againShare`. */
  again: 100,
  againShare: 40,
  /** The same for a run in which nothing is left that could wake the code. */
  idle: 4,
  /** The most that a call spends on all hangs after its first. */
  allowance: 600,
  /** Most runs are over sooner than a timer is set and cancelled, so their watches share one. */
  watchDelay: 20,
  /** With no word on how much output to expect, output alone counts as progress for this long. */
  endlessOutput: 60_000,
};

/** When a call that has not returned is stopped. Slow synchronous work cannot show progress. */
export const SPIN_MS = { least: 1000, again: 200 };

/** For what code does after its verdict. */
export const LATE_MS = {
  /** A timer of at most this length is waited for, in case it throws. */
  timer: 1000,
  /** Between two looks for such timers, and after the last. */
  grace: 10,
  /** A sink that saves too late has done so by then. */
  saving: 50,
};

/** The pauses of a script. Replay strings stand for these, so they never change. */
export const PAUSE_MS = {
  /** The shortest timer. */
  timer: 1,
  /** Longer than the short timers of most code. */
  idle: 15,
  /** A late reader comes once nothing has happened for this long. */
  lateReader: 4,
  /** Lets output arrive and wait before a stream is destroyed. */
  beforeDestroy: 3,
  /** A function gets this long to read a chunk, or to answer an event for which it has no listener. */
  shortWait: 250,
  /** The longest timer of a stage's own that a script waits for. */
  ownTimer: 1000,
};

/** Code that has started no timer and no I/O is at rest after so many turns without progress. */
export const IDLE_TURNS = 32;

/** For a function whose reader leaves. */
export const RELEASE_MS = {
  /** Buffers that take nothing for this long are full. */
  toFill: 10,
  /** Time to close a file or a socket first. */
  forRelease: 1000,
};

/** Limits on the search, by a clock that leaves out the time of other programs. */
export const SEARCH_MS = {
  /** Stops a check whose runs are far slower than the probe foretold. */
  check: 20_000,
  /** A smaller case is not worth a longer wait. */
  shrinking: 5000,
  /** A control run of a repeated input is given up, since code may be quadratic. */
  repeatedInput: 500,
  /** After two such runs in a row, `sizes` tries nothing longer. */
  slowSize: 400,
  /** One probe that takes this long says enough. */
  probe: 300,
};

/** For routes and download clients. */
export const HTTP_MS = {
  /** A hang, if the plain runs were quick, nothing is pending and the caller gave no timeout. */
  idleHang: 1500,
  /** For a source to be released or a half file removed, and longer while a timer is pending. */
  release: 500,
  releaseByTimer: 2500,
  /** Any wait for a verdict, once one has been in vain and the call is sure to fail. */
  again: 200,
  /** For what a route does at once or never, such as sending a 100 or closing a connection. */
  soon: 200,
  /** A route that never rests is taken to be idle after so long. */
  mostToIdle: 1000,
  /** A timer of at most this length is a step of the route's work, and no time limit. */
  shortTimer: 100,
  /** A route that has taken nothing from its source for this long has stopped. */
  level: 40,
  /** The first pause of a source whose client has left. Each later one is twice the last. */
  trickle: 10,
};

/** For a store. */
export const STORE_MS = {
  /** A late reader starts after this long. Replay strings stand for it, so it never changes. */
  lateReader: 20,
  /** It is idle after a silence of at least and at most this long, by how slow its puts are. */
  idle: { least: 20, most: 3000 },
  /** How long a put gets to answer an event for which it has no listener. */
  noListener: 2000,
  /** The waits before a wrong object is read again. The last two need work that may be pending. */
  rereads: [20, 80, 400, 1500],
  /** How long a put that was cut short gets to settle, before its key is deleted anyway. */
  lastPut: 1000,
  /** After a hang, a delete or a close gets the timeout divided by this. */
  tidyingShare: 8,
  /** Memory is level once it has not grown for this long, or for half the time of the put. */
  levelMemory: 1000,
  /** After a slower run, no smaller size is looked for. */
  slowestToShrink: 2000,
};

/** A body that gets no further for this long may be waiting for a later one to be read. */
export const BODY_STUCK_MS = { neverWaits: 60, waits: 1000 };

/** For `backpressure`. Only what is counted can blame a stream, so these bound the search alone. */
export const FLOOD_MS = {
  /** A writer that stays blocked for this long has been refused: by synchronous code, and by any other. */
  refused: 20,
  refusedIfSlow: 80,
  /** The first flood stops after this long once it is past every usual buffer, and else after `most`. */
  first: 700,
  most: 3500,
  /** A confirming flood that is slower than this gives no verdict. */
  confirming: 15_000,
};

/** For `long-input`, `latency`, `memory` and `scaling`. */
export const GROWTH_MS = {
  /** A longer input is not tried if it would take more CPU time, since slow work looks like a hang. */
  longRun: 1500,
  /** The same for the inputs of very many records. */
  manyRecords: 500,
  /** The most that slow work on one long chunk is waited for. */
  slowChunk: 60_000,
  /** Output is waited for this long from code that has started no timer or I/O: it may share another's. */
  output: 250,
  /** Lets buffers empty before memory is read. */
  beforeReading: 10,
  /** After this much CPU time less growth of memory is believed, and after `memoryWall` the run ends. */
  memoryCpu: 2500,
  memoryWall: 15_000,
  /** The CPU time of a run of `scaling`: too short to judge, long enough to pass, and the most. */
  cpuNoise: 150,
  cpuEnough: 200,
  cpuMost: 1200,
  /** The same by the clock: long enough to pass for code that waits, and the most. */
  wallEnough: 1000,
  wallMost: 10_000,
};
