// What a test file gets in place of tap when runner.mjs runs it: it only lists its tests.
const assert = require('node:assert');

const assertions = { equal: assert.strictEqual, strictSame: assert.deepStrictEqual };

exports.test = (name, body) => globalThis.listTest({ name, run: () => body(assertions) });
