const FakeTimers = require('@sinonjs/fake-timers');
const t = require('tap');
const { register } = require('./scenarios');

register({
  test: (name, body) => t.test(name, body),
  // Node's own streams stop for good under a fake `nextTick` or `queueMicrotask`.
  fakeTimers: () => FakeTimers.install({ toNotFake: ['nextTick', 'queueMicrotask'] }),
  load: () => require('streamproof'),
});
