import { setTimeout as sleep } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import t from 'tap';
import * as browser from '../../dist/platform/browser/gauges';
import { cpuMs, liveBytes, stopwatch } from '../../dist/platform/node/gauges';

const MiB = 2 ** 20;

t.test('CPU time passes with work', async (t) => {
  const [start, startedAt] = [cpuMs(), Date.now()];
  while (cpuMs() < start + 30);
  t.ok(Date.now() - startedAt >= 3, 'in milliseconds');
});

t.test('a stopwatch counts waits, but little of the time without a processor', async (t) => {
  const elapsed = stopwatch();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
  const blocked = elapsed();
  t.ok(blocked >= 24 && blocked < 200, `${blocked} ms`);

  // On a loaded machine, part of a sleep is spent without a processor.
  const waited = stopwatch();
  const idleBefore = performance.nodeTiming.idleTime;
  while (performance.nodeTiming.idleTime < idleBefore + 100) await sleep(20);
  t.ok(waited() >= 99, `${waited()} ms`);
  t.ok(browser.stopwatch()() >= 0);
});

t.test('live bytes count what is kept, in buffers and in the heap', async (t) => {
  const before = await liveBytes();
  const kept = [Buffer.alloc(32 * MiB), new Array(2 * MiB).fill(0.5)];
  const growth = async () => Math.round(((await liveBytes()) - before) / (16 * MiB));
  t.equal(await growth(), 3);
  kept.length = 0;
  t.equal(await growth(), 0);
  t.same([typeof globalThis.gc, runInNewContext('typeof gc')], ['undefined', 'undefined']);
});

t.test('a browser tells neither', async (t) => {
  t.strictSame([browser.cpuMs(), await browser.liveBytes()], [undefined, undefined]);
});
