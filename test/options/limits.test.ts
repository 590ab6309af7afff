// Input that is large or deep works, or is refused at once.
import { execFileSync } from 'node:child_process';
import { PassThrough } from 'node:stream';
import { checkTransform, fixture } from 'streamproof';
import { sample } from 'streamproof/random';
import { verifyValues } from 'streamproof/values';
import t from 'tap';
import { noise } from '../support/bytes';

class Node {
  constructor(public next) {}
}
const WRAPPERS = [(value) => [value], (value) => ({ value }), (value) => new Node(value)];

function nested(leaf) {
  let value = leaf;
  for (let depth = 0; depth < 6000; depth++) value = WRAPPERS[depth % 3](value);
  return value;
}

t.test('values are compared at any depth', async (t) => {
  t.same(await verifyValues([nested(1)], [nested(1)]), { values: 1 });
  const error = await verifyValues([nested(1)], [nested(2)]).catch((thrown) => thrown);
  t.same([error.code, error.kind], ['ERR_STREAM_MISMATCH', 'corrupt']);
});

t.test('deep values pass through the checker, and a wrong leaf does not', async (t) => {
  const leaf = (number) => new Map([['key', new Set([new Date(number)])]]);
  const check = (number) =>
    checkTransform(() => new PassThrough({ objectMode: true }), {
      input: [nested(leaf(1))],
      expected: [nested(leaf(number))],
      only: 'baseline',
    });
  t.equal((await check(1)).checks[0].status, 'passed');
  t.match(await check(2).catch(({ message }) => message), 'wrong value at index 0');
});

t.test('values, or wide text, that would fill the heap are refused', async (t) => {
  const program = `
    const { checkTransform, fixture } = require('streamproof');
    const refusal = (options, input) =>
      checkTransform(() => new stream.PassThrough(options), { input }).catch(({ message }) => console.log(message));
    refusal({ objectMode: true }, Array.from({ length: 110_000 }, (_, id) => ({ id })))
      .then(() => refusal({ encoding: 'utf8' }, fixture.text({ size: '8MiB' })));`;
  const printed = execFileSync(process.execPath, ['--max-old-space-size=64', '-e', program]);
  t.match(
    String(printed),
    /^input must be at most [\d,]+ such values.*\ninput must be at most \d MiB/,
  );
});

t.test('a slice of a slice, any number of times', async (t) => {
  let rest = fixture.random({ size: 30_000 }).slice(0, 20_004);
  for (let count = 0; count < 20_000; count++) rest = rest.slice(1, 25_000);
  t.same(await rest.bytes(), noise(20_004).subarray(20_000));
  t.equal(String(rest), 'fixture.random({ size: 30000, seed: 0 }).slice(20000, 20004)');
  t.equal(rest.slice(9).size, 0);
});

t.test('what no string or array can hold is refused', async (t) => {
  await t.rejects(fixture.zeros({ size: '512MiB' }).blob().text(), {
    code: 'ERR_FIXTURE_TOO_LARGE',
  });
  t.throws(() => sample([1], { size: 2e8 }), { code: 'ERR_INVALID_ARG_VALUE', message: /^size/ });
});
