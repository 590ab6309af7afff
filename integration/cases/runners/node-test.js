const { mock, test } = require('node:test');
const { register } = require('./scenarios');

register({ test, fakeTimers: () => mock.timers.enable(), load: () => require('streamproof') });
