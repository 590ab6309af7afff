// Every make of stream, in every state, gives its own error, a clear code or the right verdict.
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { Minipass } from 'minipass';
import { PassThrough as PassThrough4 } from 'readable-stream';
import { PassThrough as PassThrough1 } from 'readable-stream-1';
import { PassThrough as PassThrough2 } from 'readable-stream-2';
import { PassThrough as PassThrough3 } from 'readable-stream-3';
import { limit, roundTrip, verify } from 'streamproof';
import streamx from 'streamx';
import t from 'tap';
import through from 'through';
import { readAll } from '../support/bytes';

const own = new Error('its own');
const [USED, CLOSED] = ['ERR_STREAM_ALREADY_USED', 'ERR_STREAM_PREMATURE_CLOSE'];
const bytes = (text) => Buffer.from(text);

/** Each state gives a stage, and the readable of it if that is another object. */
const nodeStates = (make) => {
  const filled = (...chunks) => {
    const stream = make();
    for (const chunk of chunks) stream.write(bytes(chunk));
    stream.end();
    return stream;
  };
  return {
    unused: make,
    fresh: () => filled('ab', 'c'),
    empty: () => filled(),
    'part read': async () => {
      const stream = make();
      const first = once(stream, 'data');
      stream.resume();
      stream.write(bytes('ab'));
      await first;
      stream.pause();
      stream.end(bytes('c'));
      return stream;
    },
    used: async () => {
      const stream = filled('abc');
      const ended = once(stream, 'end');
      stream.on('data', () => {}).resume();
      await ended;
      return stream;
    },
    failed: () => {
      const stream = make().on('error', () => {});
      stream.destroy(own);
      return stream;
    },
    destroyed: () => {
      const stream = make().on('error', () => {});
      stream.destroy();
      return stream;
    },
  };
};

const webStates = {
  unused: () => new TransformStream(),
  fresh: () => webPair(['ab', 'c']),
  empty: () => webPair([]),
  'part read': () => webPair(['ab', 'c'], (reader) => reader.read()),
  used: () => webPair(['abc'], (reader) => reader.read().then(() => reader.read())),
  locked: () => {
    const pair = new TransformStream();
    pair.readable.getReader();
    return pair;
  },
  failed: () => new TransformStream({ start: (controller) => controller.error(own) }),
  destroyed: () => webPair(['abc'], (reader) => reader.cancel()),
};

async function webPair(chunks, use?) {
  const pair = new TransformStream({}, {}, { highWaterMark: 9 });
  const writer = pair.writable.getWriter();
  for (const chunk of chunks) await writer.write(bytes(chunk));
  await writer.close();
  writer.releaseLock();
  const reader = pair.readable.getReader();
  await use?.(reader);
  reader.releaseLock();
  return pair;
}

const withoutDestroy = nodeStates(() => new PassThrough1());
delete withoutDestroy.failed;
delete withoutDestroy.destroyed;

/** The states of each make, and where its outcomes are not the usual ones. */
const MAKES = {
  core: [nodeStates(() => new PassThrough())],
  'core without autoDestroy': [
    {
      ...nodeStates(() => new PassThrough({ autoDestroy: false, emitClose: false })),
      failed: () =>
        new PassThrough({ autoDestroy: false, construct: (done) => done(own) }).on(
          'error',
          () => {},
        ),
    },
  ],
  'readable-stream 1': [withoutDestroy],
  // These makes keep no error.
  'readable-stream 2': [nodeStates(() => new PassThrough2()), { failed: CLOSED }],
  'readable-stream 3': [nodeStates(() => new PassThrough3()), { failed: CLOSED }],
  'readable-stream 4': [nodeStates(() => new PassThrough4())],
  // An empty one ends without a reader, and then looks like a used one.
  streamx: [
    nodeStates(() => new streamx.PassThrough()),
    { empty: USED, destroyed: 'STREAM_DESTROYED' },
  ],
  minipass: [nodeStates(() => new Minipass())],
  through: [nodeStates(() => through().pause()), { failed: USED, destroyed: USED }],
  Web: [webStates, { destroyed: USED }],
};
const FAILURES = { used: USED, locked: USED, failed: own, destroyed: CLOSED };
const CONTENT = { fresh: 'abc', empty: '', 'part read': 'c' };

const outcomeOf = (promise) =>
  promise.then(
    () => 'passes',
    (error) => (error === own ? own : error.code),
  );

for (const [make, [states, exceptions]] of Object.entries(MAKES)) {
  t.test(make, async (t) => {
    for (const state of Object.keys(states).slice(1)) {
      const open = async () => {
        const stage = await states[state]();
        await turn();
        return stage;
      };
      const readable = async () => open().then((stage) => (stage.on ? stage : stage.readable));
      const due = { ...FAILURES, ...exceptions }[state];
      const content = CONTENT[state] ?? 'abc';
      const limited = async () =>
        t.equal(String(await readAll(limit(await readable(), 9))), content);

      t.equal(
        await outcomeOf(verify(await readable(), content)),
        due ?? 'passes',
        `verify ${state}`,
      );
      t.equal(await outcomeOf(limited()), due ?? 'passes', `limit ${state}`);
      // A stage whose input was ended cannot take ours.
      const trip = await outcomeOf(roundTrip('abc', [await open()]));
      t.equal(trip, due ?? USED, `roundTrip ${state}`);
    }
    t.strictSame(await roundTrip('abc', [states.unused()]), { bytes: 3 });
  });
}

t.test('an older stream that failed in a write, and lives on, does not hang', async (t) => {
  for (const Stream of [PassThrough2, PassThrough3]) {
    const failed = async () => {
      const stream = new Stream({ transform: (_chunk, _, done) => done(own) });
      stream.on('error', () => {}).write('a');
      return turn(stream);
    };
    t.equal(await outcomeOf(verify(await failed(), 'abc')), CLOSED);
    t.equal(await outcomeOf(readAll(limit(await failed(), 9))), CLOSED);
    t.equal(await outcomeOf(roundTrip('abc', [await failed()])), CLOSED);
  }
});
