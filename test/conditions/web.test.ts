import { setTimeout as sleep } from 'node:timers/promises';
import { damage, delay, failAt, fixture, rechunk, roundTrip, stallAt, verify } from 'streamproof';
import t from 'tap';
import { collect } from '../support/bytes';
import { rejection } from '../support/outcomes';

const error = new Error('lost');
const textsOf = (chunks) => chunks.map((chunk) => String(Buffer.from(chunk)));

/** An endless source that tells how much was taken, and why it was cancelled. */
function endless() {
  let cancel;
  const cancelled = new Promise((resolve) => (cancel = resolve));
  const source = { taken: 0, cancelled, stream: undefined };
  const pull = (controller) => (source.taken++, controller.enqueue('abcd'));
  source.stream = new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
  return source;
}

t.test('a condition keeps its chunk bounds in pipeThrough', async (t) => {
  const input = ReadableStream.from(['ab', Uint8Array.of(99, 100).buffer, 'efg']);
  const output = input.pipeThrough(rechunk([1, 0, 3]).toWeb()).pipeThrough(new TransformStream());
  t.strictSame(textsOf(await collect(output)), ['a', '', 'bcd', 'e', '', 'fg']);

  const data = fixture.random({ size: 300_000 });
  await verify(data.webStream().pipeThrough(delay(0).toWeb()), data);
  await roundTrip(data, [rechunk(7777).toWeb()]);
  const condition = delay(0);
  t.equal(condition.toWeb(), condition.toWeb());
  t.strictSame([condition.readable, condition.writable], [true, true]);
});

t.test('a slow reader gets every byte before the error, which cancels the source', async (t) => {
  const [source, chunks] = [endless(), []];
  const read = async () => {
    for await (const chunk of source.stream.pipeThrough(failAt(9, error).toWeb())) {
      chunks.push(await sleep(5, chunk));
    }
  };
  t.equal(await rejection(read()), error);
  t.strictSame(textsOf(chunks), ['abcd', 'abcd', 'a']);
  t.equal(await source.cancelled, error);
});

t.test('backpressure holds, and a reader that leaves cancels the source', async (t) => {
  for (const condition of [rechunk(1), stallAt(2)]) {
    const source = endless();
    const reader = source.stream.pipeThrough(condition.toWeb()).getReader();
    await reader.read();
    await sleep(10);
    t.ok(source.taken <= 2, `took ${source.taken}`);
    await reader.cancel('enough');
    t.strictSame([await source.cancelled, condition.destroyed], ['enough', true]);
  }
});

t.test('a truncation ends the output and cancels the source', async (t) => {
  const [source, condition] = [endless(), damage({ kind: 'truncated', offset: 6 })];
  t.strictSame(textsOf(await collect(source.stream.pipeThrough(condition.toWeb()))), [
    'abcd',
    'ab',
  ]);
  await source.cancelled;
  t.ok(condition.destroyed);
});

t.test('what goes wrong with the input reaches the reader', async (t) => {
  const through = (input, condition = delay(0)) =>
    rejection(collect(input.pipeThrough(condition.toWeb())));
  t.equal(await through(new ReadableStream({ pull: () => Promise.reject(error) })), error);
  t.match(await through(ReadableStream.from([{}])), { code: 'ERR_INVALID_CHUNK' });
  t.match(await through(ReadableStream.from(['a']), failAt(5)), { code: 'ERR_OFFSET_NOT_REACHED' });

  const { readable, writable } = stallAt(0).toWeb();
  const writer = writable.getWriter();
  const outcomes = [collect(readable), writer.write('a')].map(rejection);
  await sleep(1);
  await writer.abort(error).catch(() => {});
  t.strictSame(await Promise.all(outcomes), [error, error]);
});
