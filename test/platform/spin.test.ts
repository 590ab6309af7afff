import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import inspector from 'node:inspector';
import t from 'tap';
import * as browser from '../../dist/platform/browser/spin';
import { openSandboxes } from '../../dist/platform/node/sandbox';
import { stoppable } from '../../dist/platform/node/spin';

const spin = () => {
  for (;;);
};

t.test('work that ends gives its value, or throws its own error', async (t) => {
  for (const run of [stoppable, browser.stoppable]) {
    t.strictSame(
      run(Infinity, () => undefined),
      { value: undefined },
    );
    const error = Object.assign(new Error('own'), { code: 'ERR_SCRIPT_EXECUTION_TIMEOUT' });
    const { stack } = error;
    const fail = () => {
      throw error;
    };
    t.throws(() => run(60_000, fail), { message: 'own', stack });
  }
});

t.test('a store that stopped work had entered is gone', async (t) => {
  const storage = new AsyncLocalStorage();
  await storage.run('outer', async () => {
    t.equal(
      stoppable(20, () => storage.run('inner', spin)),
      undefined,
    );
    t.equal(storage.getStore(), 'outer');
    await sleep(1);
    t.equal(storage.getStore(), 'outer');
  });
});

t.test('the process survives a stop inside async scopes', async (t) => {
  const emit = process.emit;
  const nested = AsyncResource.bind(AsyncResource.bind(spin));
  for (const defer of [setImmediate, process.nextTick, queueMicrotask]) {
    t.equal(await new Promise((resolve) => defer(() => resolve(stoppable(20, nested)))), undefined);
    await sleep(1);
  }
  t.equal(process.emit, emit);
});

t.test('it is no wait of a sandbox', async (t) => {
  const sandboxes = openSandboxes();
  const sandbox = sandboxes.create(t.error);
  sandbox.run(() => stoppable(60_000, () => 1));
  sandboxes.close();
  t.equal(sandbox.waits.size, 0);
});

t.test('nothing is stopped while a debugger may be attached', async (t) => {
  const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
  const { url } = inspector;
  inspector.url = () => 'ws://127.0.0.1:9229';
  t.teardown(() => void (inspector.url = url));
  t.strictSame(stoppable(1, pause), { value: 'timed-out' });
});
