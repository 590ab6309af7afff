// Code that hooks the process's error handling, beside stages that throw. It changes the process,
// so it runs in one of its own, also under each runner in integration/.
const assert = require('node:assert/strict');
const { stat } = require('node:fs');
const { PassThrough } = require('node:stream');
const { runInThisContext } = require('node:vm');

const proc = runInThisContext('process');
// Node would wrap an error of Jest's realm.
const boom = runInThisContext('new Error("boom")');
const explode = () => {
  throw boom;
};
const heard = [];
const hear = (error) => (heard.push(error), true);
const ESCAPES = ['uncaughtExceptionMonitor', 'uncaughtException', 'unhandledRejection'];

const THROWS = {
  timer: () => setTimeout(explode, 1),
  immediate: () => setImmediate(explode),
  tick: () => proc.nextTick(explode),
  microtask: () => queueMicrotask(explode),
  io: () => stat('.', explode),
  rejection: async () => explode(),
  'unheard event': () => setImmediate(() => new PassThrough().emit('error', boom)),
};

function replacing(key, wrap) {
  return () => {
    const old = proc[key];
    proc[key] = wrap(old);
    return () => (proc[key] = old);
  };
}

/** Each installs a hook, and gives the function that takes it away. */
const HOOKS = {
  listeners() {
    for (const event of ESCAPES) proc.prependListener(event, hear);
    return () => ESCAPES.forEach((event) => proc.off(event, hear));
  },
  'a wrapped emit': replacing(
    'emit',
    (emit) =>
      (event, ...args) =>
        ESCAPES.includes(event) ? hear(args[0]) : emit.call(proc, event, ...args),
  ),
  'a replaced emit': replacing('emit', () => () => true),
  'a wrapped _fatalException': replacing('_fatalException', (handle) => (error) => {
    proc.once('uncaughtException', () => {});
    return hear(error) && handle(error);
  }),
  'a capture callback'() {
    proc.setUncaughtExceptionCaptureCallback(() => {});
    return () => proc.setUncaughtExceptionCaptureCallback(null);
  },
  // Last, because loading it rules out a capture callback.
  'a domain'() {
    const domain = require('node:domain').create().on('error', hear);
    domain.enter();
    return () => domain.removeAllListeners().exit();
  },
};

async function hooksHideNothing({ checkTransform }) {
  for (const [hookName, install] of Object.entries(HOOKS)) {
    for (const when of ['before', 'in makeStages', 'just before the throw']) {
      for (const [throwName, raise] of Object.entries(THROWS)) {
        let uninstall;
        const reach = (moment) => moment === when && (uninstall ??= install());
        const makeStages = () => {
          reach('in makeStages');
          return new PassThrough().on('finish', () => (reach('just before the throw'), raise()));
        };
        reach('before');
        const options = { input: 'ab', only: 'baseline' };
        const outcome = await checkTransform(makeStages, options).catch((error) => error);
        uninstall();
        const name = `${hookName}, ${when}: ${throwName}`;
        assert.equal(outcome.failures?.[0].cause, boom, name);
        assert.deepEqual(heard, [], name);
      }
    }
  }
}

async function othersErrorsAreLeftAlone({ checkTransform }) {
  const uninstall = HOOKS['a wrapped emit']();
  for (const [name, raise] of Object.entries(THROWS)) {
    raise();
    const checking = checkTransform(() => new PassThrough(), { input: 'ab', only: 'timing' });
    setImmediate(raise);
    await checking;
    while (heard.length < 2) await new Promise((resolve) => setTimeout(resolve, 5));
    assert.deepEqual([...new Set(heard.splice(0))], [boom], name);
  }
  uninstall();
}

module.exports = { hooksHideNothing, othersErrorsAreLeftAlone };
