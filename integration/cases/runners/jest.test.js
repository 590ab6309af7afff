const { jest: runner, test } = require('@jest/globals');
const { register } = require('./scenarios');

register({ test, fakeTimers: () => runner.useFakeTimers(), load: () => require('streamproof') });
