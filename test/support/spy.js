// Streams of every shape that pass their input on, and note each call that they get and its moment.
const { createHash } = require('node:crypto');
const { Readable, Transform, Writable } = require('node:stream');
const { scheduler } = require('node:timers/promises');

/** More than any wait that is counted in turns, so that a timer never races one. */
const QUIET_TURNS = 40;
const COUNTED_MICROTASKS = 16;
const LONG_TIMER_MS = 10;
const MAX_CALLS = 2000;

/**
 * Runs `work(spy)` on a clock of its own. A timer of `scheduler.wait()`, which the library uses, or of
 * `spy.sleep()` fires only when nothing else happens, so the load of the machine changes no order.
 */
async function spying(work) {
  const spy = new Spy();
  const timers = Object.getPrototypeOf(scheduler);
  const [{ wait }, { uptime }] = [timers, process];
  const start = Math.ceil(uptime());
  timers.wait = (ms, options) => spy.sleep(ms, options?.signal);
  process.uptime = () => start + spy.ms / 1000;
  let immediate = setImmediate(function turn() {
    immediate = setImmediate(turn);
    spy.turn();
  });
  try {
    await work(spy);
    return spy;
  } finally {
    clearImmediate(immediate);
    timers.wait = wait;
    process.uptime = uptime;
  }
}

class Spy {
  /** For each instance, in the order in which they were made: its first calls. */
  instances = [];
  ms = 0;
  #now = { call: 0, turn: 0, tick: 0, microtask: 0 };
  #timers = new Set();
  #quietTurns = 0;
  #microtasksLeft = 0;

  sleep(ms, signal) {
    this.#quietTurns = 0;
    return new Promise((resolve) => {
      const timer = { at: this.ms + Math.max(ms, 1), resolve };
      this.#timers.add(timer);
      signal?.addEventListener('abort', () => this.#timers.delete(timer));
    });
  }

  turn() {
    this.#now.turn++;
    if (++this.#quietTurns < QUIET_TURNS || this.#timers.size === 0) return;
    const next = [...this.#timers].reduce((one, other) => (other.at < one.at ? other : one));
    this.#timers.delete(next);
    [this.ms, this.#quietTurns] = [next.at, 0];
    next.resolve();
  }

  /** Starts a new instance. Gives `note(name, ...args)`, which its stream calls. */
  instance() {
    const calls = [];
    this.instances.push(calls);
    return (name, ...args) => {
      this.#quietTurns = 0;
      if (calls.length === MAX_CALLS) return;
      const text = args.length > 0 ? `${name}(${args.map(show).join()})` : name;
      this.#now.call++;
      calls.push({ text, sum: args.map(sumOf).join(''), ms: this.ms, ...this.#now });
      process.nextTick(() => this.#now.tick++);
      const isCounting = this.#microtasksLeft > 0;
      this.#microtasksLeft = COUNTED_MICROTASKS;
      if (!isCounting) this.#countMicrotask();
    };
  }

  #countMicrotask() {
    void Promise.resolve().then(() => {
      this.#now.microtask++;
      if (--this.#microtasksLeft > 0) this.#countMicrotask();
      else this.#now.tick++;
    });
  }

  /**
   * The first `most` calls of `count` instances (by default the last), each after its distance from the
   * one before: nothing (the same tick), `+2m` (microtasks), `+tick` (later in the turn), `+1t` (turns),
   * `+rest` (many turns), `+timer` or `+idle` (timers of under and over 10 ms). The last item is a sum
   * of the data in those calls.
   */
  trace({ count = 1, from = this.instances.length - count, most = Infinity } = {}) {
    const letter = (index) => (count > 1 ? `${'abcdefgh'[index]}.` : '');
    const calls = this.instances
      .slice(from, from + count)
      .flatMap((all, index) =>
        all.map((call, at) => ({ ...call, isFirst: at === 0, text: letter(index) + call.text })),
      )
      .sort((one, other) => one.call - other.call)
      .slice(0, most);
    const lines = calls.map(
      (call, index) => gapBetween(calls[index - 1] ?? call, call) + call.text,
    );
    return [...lines, `#${digest(calls.map(({ sum }) => sum).join(''))}`];
  }
}

function gapBetween(before, call) {
  const [turns, microtasks] = [call.turn - before.turn, call.microtask - before.microtask];
  if (call.ms > before.ms) return call.ms - before.ms < LONG_TIMER_MS ? '+timer ' : '+idle ';
  if (turns > 0) return turns < QUIET_TURNS / 2 ? `+${turns}t ` : '+rest ';
  // It means nothing how many microtasks it takes to make a second instance.
  if (call.tick > before.tick || (call.isFirst && microtasks > 0)) return '+tick ';
  return microtasks > 0 ? `+${microtasks}m ` : '';
}

/** A Buffer is its length, with `@` and the offset if it is a view. Other types are named. */
function show(value) {
  if (value instanceof Error) return 'error';
  if (typeof value === 'string') return `string:${value.length}`;
  if (!(value instanceof Uint8Array)) return JSON.stringify(value);
  const type = Buffer.isBuffer(value) ? '' : 'array:';
  const isView = value.byteOffset > 0 && value.buffer.byteLength !== Buffer.poolSize;
  return `${type}${value.length}${isView ? `@${value.byteOffset}` : ''}`;
}

const digest = (data) => createHash('sha1').update(data).digest('hex').slice(0, 4);
const sumOf = (value) =>
  typeof value === 'string' || value instanceof Uint8Array ? digest(value) : '';

/** Whether Node's own code made the call to `method`, as it does in other ways in each release. */
function isCalledByNode(method) {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Object.assign(Error, { prepareStackTrace: (_, sites) => sites, stackTraceLimit: 1 });
  const holder = {};
  Error.captureStackTrace(holder, method);
  const file = holder.stack[0]?.getFileName() ?? 'node:';
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  return file.startsWith('node:');
}

const NODE_CALLS = ['write', 'end', 'cork', 'uncork', 'destroy', 'pause', 'resume', 'read'];

/** Notes the calls that a Node-style stream of any make gets from outside. */
function watch(stream, note) {
  let depth = 0;
  for (const name of [...NODE_CALLS, 'pipe', Symbol.asyncIterator]) {
    const method = stream[name];
    if (!method) continue;
    stream[name] = function watched(...args) {
      if (name === Symbol.asyncIterator) note('iterate');
      else if (name === 'pipe') note(name);
      else if (depth === 0 && !isCalledByNode(watched))
        note(name, ...args.slice(0, 1).filter((arg) => arg != null && typeof arg !== 'function'));
      // Listeners are outside code, and anything else that a call sets off is the stream's own.
      depth++;
      try {
        return method.apply(this, args);
      } finally {
        depth--;
      }
    };
  }
  const { emit } = stream;
  stream.emit = function (...args) {
    const outer = depth;
    depth = 0;
    try {
      return emit.apply(this, args);
    } finally {
      depth = outer;
    }
  };
  return stream;
}

/** The default differs between releases of Node. */
const marks = (options) => ({ highWaterMark: options?.objectMode ? 16 : 16384, ...options });

/** Each takes the `note` of a new instance. All but the first three are arguments of an adapter. */
const spies = {
  node: (note, options) =>
    watch(
      new Transform({ ...marks(options), transform: (chunk, _, done) => done(null, chunk) }),
      note,
    ),

  /** Two streams that are joined by hand, so that `write` is seen when the runtime makes the call. */
  web(note) {
    const inner = new TransformStream();
    const [writer, reader] = [inner.writable.getWriter(), inner.readable.getReader()];
    const writable = new WritableStream({
      write: (chunk) => (note('write', chunk), writer.write(chunk)),
      close: () => (note('close'), writer.close()),
      abort: (reason) => (note('abort'), writer.abort(reason)),
    });
    const pull = async (controller) => {
      note('pull');
      const { done, value } = await reader.read();
      if (done) controller.close();
      else controller.enqueue(value);
    };
    const cancel = (reason) => (note('cancel'), reader.cancel(reason));
    return { writable, readable: new ReadableStream({ pull, cancel }, { highWaterMark: 0 }) };
  },

  generator: (note) =>
    async function* (source) {
      try {
        for await (const chunk of source) yield (note('next', chunk), chunk);
        note('done');
      } catch (error) {
        note('throw');
        throw error;
      }
    },

  parser: (note) => (emit) => ({
    write: (chunk) => (note('write', chunk), emit(Buffer.from(chunk))),
    end: () => note('end'),
  }),

  /** Gives the writable and what reads it back. */
  sink(note) {
    const chunks = [];
    const write = (chunk, _, done) => (chunks.push(Buffer.from(chunk)), done());
    const readBack = () => (note('readBack'), Buffer.concat(chunks));
    return [watch(new Writable({ ...marks(), write }), note), readBack];
  },

  /** Notes the events of its source, and the calls that its result gets. */
  function: (note) => (source) => {
    const result = new Readable({
      ...marks(),
      read: () => source.resume(),
      destroy: (error, done) => (source.destroy(), done(error)),
    });
    const closed = () => source.readableEnded || result.destroy(new Error('closed early'));
    if (source.readableEnded) (note('source.ended'), result.push(null));
    else if (source.destroyed) (note('source.destroyed'), closed());
    source
      .on('data', (chunk) => (note('source.data', chunk), result.push(chunk) || source.pause()))
      .on('end', () => (note('source.end'), result.push(null)))
      .on('error', (error) => (note('source.error'), result.destroy(error)))
      .on('close', () => (note('source.close'), closed()));
    return watch(result, note);
  },

  /** The same with Web streams. Its result is a byte stream, which a BYOB reader can read. */
  webFunction: (note) => (source) => {
    const reader = source.getReader();
    const pull = async (controller) => {
      note('pull', ...(controller.byobRequest ? [controller.byobRequest.view.length] : []));
      const { done, value } = await reader.read().catch((error) => {
        note('source.error');
        throw error;
      });
      note(done ? 'source.end' : 'source.data', ...(done ? [] : [value.length]));
      if (done) (controller.close(), controller.byobRequest?.respond(0));
      else if (value.length > 0) controller.enqueue(new Uint8Array(value));
      else await pull(controller);
    };
    const cancel = (reason) => (note('cancel'), reader.cancel(reason));
    return new ReadableStream({ type: 'bytes', pull, cancel });
  },

  /** A readable of `count` chunks. */
  source(note, count = 3) {
    const read = function () {
      this.push(count-- > 0 ? Buffer.from('abcd') : null);
    };
    return watch(new Readable({ highWaterMark: 4, read }), note);
  },
};

module.exports = { spies, spying, watch };
