import { execFileSync } from 'node:child_process';
import { mock } from 'node:test';
import t from 'tap';
import { hasFakeClock } from '../../dist/platform/fake-clock';

const TIMERS = JSON.stringify(require.resolve('../../dist/platform/node/timers'));

/** A process of its own, in which node:test fakes every timer before the module is loaded. */
function underFakeTimers(code) {
  const program = `
    require('node:test').mock.timers.enable();
    const { after, nextTurn, now } = require(${TIMERS});
    ${code}`;
  const options = { encoding: 'utf8', timeout: 120_000 };
  return execFileSync(process.execPath, ['--no-warnings', '-e', program], options);
}

t.test('time passes under fake timers', async (t) => {
  const code = 'const start = now(); nextTurn(() => after(30, () => console.log(now() - start)));';
  t.ok(Number(underFakeTimers(code)) >= 25);
});

t.test('what is cancelled is not called, and does not hold the process', async (t) => {
  const code = `
    after(600_000, () => console.log('timer'))();
    nextTurn(() => console.log('turn'))();
    nextTurn(() => console.log('kept'));`;
  t.equal(underFakeTimers(code), 'kept\n');
});

t.test('a throw in a callback is an uncaught exception', async (t) => {
  const code = `
    process.on('uncaughtException', (error, origin) => console.log(error, origin));
    after(1, () => { throw 'own'; });`;
  t.equal(underFakeTimers(code), 'own uncaughtException\n');
});

t.test('a fake clock is told from a real one, and from a spy', async (t) => {
  t.equal(hasFakeClock(), false);
  mock.timers.enable();
  const underNodeTest = hasFakeClock();
  mock.timers.reset();
  t.equal(underNodeTest, true);

  const real = setTimeout;
  const under = (marks) => {
    globalThis.setTimeout = Object.assign((...args) => real(...args), marks);
    const answer = hasFakeClock();
    globalThis.setTimeout = real;
    return answer;
  };
  t.equal(under({ clock: {} }), true, "Sinon's mark");
  t.equal(under({ getMockImplementation: () => real }), false, "Jest's spy");
});
